; A loop that LLVM cannot vectorize alone: the store may change the count.
target triple = "x86_64-unknown-linux-gnu"

define i32 @add(ptr %to, ptr %from, ptr %count) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %source = getelementptr inbounds i32, ptr %from, i64 %i
  %target = getelementptr inbounds i32, ptr %to, i64 %i
  %a = load i32, ptr %source
  %b = load i32, ptr %target
  %sum = add i32 %a, %b
  store i32 %sum, ptr %target
  %next = add nuw nsw i64 %i, 1
  %n = load i64, ptr %count
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret i32 %sum
}
