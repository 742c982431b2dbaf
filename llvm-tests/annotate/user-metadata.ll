; Properties that the pass does not know stay on both versions of a loop, and type information on the accesses.
; RUN: %opt -passes=arrayssa -S %s | FileCheck %s
target triple = "x86_64-unknown-linux-gnu"

; CHECK: arrayssa.loop:
; CHECK: store i32 1, {{.*}} !tbaa
; CHECK: !llvm.loop [[NEW:![0-9]+]]
; CHECK: !llvm.loop [[OLD:![0-9]+]]
; CHECK: [[NEW]] = distinct !{[[NEW]], {{.*}}, [[COUNT:![0-9]+]], [[OWN:![0-9]+]]}
; CHECK: [[COUNT]] = !{!"llvm.loop.unroll.count", i32 5}
; CHECK: [[OWN]] = !{!"someone.else"}
; CHECK: [[OLD]] = distinct !{[[OLD]], {{.*}}, [[COUNT]], [[OWN]]}
define void @fill(ptr %to, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %target = getelementptr inbounds i32, ptr %to, i64 %i
  store i32 1, ptr %target, !tbaa !3
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit, !llvm.loop !0
exit:
  ret void
}

!0 = distinct !{!0, !1, !2}
!1 = !{!"llvm.loop.unroll.count", i32 5}
!2 = !{!"someone.else"}
!3 = !{!4, !4, i64 0}
!4 = !{!"int", !5, i64 0}
!5 = !{!"root"}
