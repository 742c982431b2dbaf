; Each loop has one thing that the model cannot describe. It stays as it is, and no pass of the plugin fails on it.
; RUN: opt -S %s -o %t.ll
; RUN: %opt -passes=arrayssa -arrayssa-ignore-cost -pass-remarks-missed=arrayssa -S %s 2>%t.remarks | diff %t.ll -
; RUN: FileCheck %s --implicit-check-not='left alone' < %t.remarks
; RUN: %opt -passes='print<arrayssa>,print<arrayssa-deps>,verify<arrayssa>' -disable-output %s 2>%t.printed
; RUN: not grep 'internal error' %t.printed

; CHECK: loop left alone: it has a volatile access
define void @volatile(ptr %a, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  store volatile i32 1, ptr %p
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has an atomic operation
define void @atomic(ptr %a, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  store atomic i32 1, ptr %p monotonic, align 4
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has inline assembly
define void @assembly(ptr %a, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  store i32 1, ptr %p
  call void asm sideeffect "", ""()
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has a scalable vector
define void @scalable(ptr %a, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  store <vscale x 1 x i32> zeroinitializer, ptr %p
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has a pointer into another address space
define void @address_space(ptr %a, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  %q = addrspacecast ptr %p to ptr addrspace(3)
  store i32 1, ptr addrspace(3) %q
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has a stack allocation
define void @stack(ptr %a, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  %slot = alloca i32
  store i32 1, ptr %p
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has an unsupported instruction
define void @convergent(ptr %a, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  store i32 1, ptr %p
  call void @effect() convergent
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: the function is optimized for size
define void @small(ptr %a, ptr %count) optsize {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  store i32 1, ptr %p
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

define void @unoptimized(ptr %a, ptr %count) noinline optnone {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %p = getelementptr inbounds i32, ptr %a, i64 %i
  store i32 1, ptr %p
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has exception handling
define void @exception(ptr %a) personality ptr @personality {
entry:
  br label %loop
loop:
  store i32 1, ptr %a
  invoke void @effect() to label %loop unwind label %caught
caught:
  %thrown = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %thrown
}

; CHECK: loop left alone: its control flow is irreducible
define void @irreducible(ptr %a, i1 %c, i1 %d, i1 %e) {
entry:
  br label %loop
loop:
  br i1 %c, label %left, label %right
left:
  store i32 1, ptr %a
  br i1 %d, label %right, label %latch
right:
  br label %left
latch:
  br i1 %e, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: it has an indirect branch
define void @computed_entry(ptr %a, ptr %target, i1 %c) {
entry:
  indirectbr ptr %target, [label %loop, label %exit]
loop:
  store i32 1, ptr %a
  br i1 %c, label %loop, label %exit
exit:
  ret void
}

; CHECK: loop left alone: a trip count is not known in advance
define void @endless(ptr %a) {
entry:
  br label %loop
loop:
  store i32 1, ptr %a
  br label %loop
dead:
  %self = add i32 %self, 1
  br label %loop
}

declare void @effect()
declare i32 @personality(...)
