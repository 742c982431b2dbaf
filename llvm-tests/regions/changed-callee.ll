; A summary is made again when a pass has changed a callee, and is not tied to one that has been deleted.
; RUN: %opt -passes='function(print<arrayssa-regions>),function(dse),function(print<arrayssa-regions>),cgscc(inline),globaldce,function(print<arrayssa-regions>)' \
; RUN:   -disable-output %s 2>&1 | FileCheck %s

; CHECK-LABEL: 'caller'
; CHECK-NEXT: MOD:
; CHECK-NEXT: [true] a[1]
; CHECK-NEXT: [true] a[2]
; CHECK-NEXT: UE:
; CHECK-NEXT: [true] a[1]

; CHECK-LABEL: 'caller'
; CHECK-NEXT: MOD:
; CHECK-NEXT: [true] a[2]
; CHECK-NEXT: UE: nothing

; CHECK-LABEL: 'caller'
; CHECK-NEXT: MOD:
; CHECK-NEXT: [true] a[2]
; CHECK-NEXT: UE: nothing
; CHECK-NOT: 'callee'

define void @caller(ptr %a) {
  %second = getelementptr inbounds i32, ptr %a, i64 1
  call void @callee(ptr %second)
  ret void
}

define internal void @callee(ptr %p) {
  %same = load i32, ptr %p
  store i32 %same, ptr %p
  %next = getelementptr inbounds i32, ptr %p, i64 1
  store i32 0, ptr %next
  ret void
}
