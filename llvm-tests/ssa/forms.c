// The partial and the full form, with definition φ, control φ and @ arrays.
// RUN: clang --target=x86_64-linux -g -fno-discard-value-names -Xclang -disable-O0-optnone -S -emit-llvm %s -o - \
// RUN:   | %opt -passes='mem2reg,print<arrayssa>,verify<arrayssa>' -disable-output 2>&1 | FileCheck %s

// CHECK-LABEL: function 'conditional'
// CHECK: partial form:
// CHECK-NEXT: c_0[...] := on entry
// CHECK-NEXT: x_0[...] := on entry
// CHECK-NEXT: %for.cond:
// CHECK-NEXT: x_1 := φ(x_4, x_0)
// CHECK-NEXT: %for.body:
// CHECK-NEXT: ... := c_0[i] ; from c_0
// CHECK-NEXT: %if.then:
// CHECK-NEXT: x_2[i] := ...
// CHECK-NEXT: x_3 := dφ(x_2, x_1)
// CHECK-NEXT: %if.end:
// CHECK-NEXT: x_4 := φ(x_3, x_1)
// CHECK-NEXT: %for.end:
// CHECK-NEXT: ... := x_1[0] ; from x_2, x_0
// CHECK-NEXT: full form:
// CHECK: @x_0[...] := ()
// CHECK-NEXT: %for.cond:
// CHECK-NEXT: x_1 := Φ(x_4, @x_4, x_0, @x_0)
// CHECK-NEXT: @x_1 := max(@x_4, @x_0)
// CHECK: x_2[i] := ...
// CHECK-NEXT: @x_2[i] := (i)
// CHECK-NEXT: x_3 := Φ(x_2, @x_2, x_1, @x_1)
// CHECK-NEXT: @x_3 := max(@x_2, @x_1)
int conditional(int *x, const int *c, long n) {
  for (long i = 0; i < n; i++)
    if (c[i]) x[i] = 1;
  return x[0];
}

// CHECK-LABEL: function 'same_and_different'
// CHECK: ... := x_4[k] ; from x_1{{$}}
// CHECK-NEXT: ... := x_4[k + 2] ; from x_0{{$}}
int same_and_different(int *x, long k) {
  x[k] = 1;
  x[k + 1] = 2;
  return x[k] + x[k + 2];
}

// CHECK-LABEL: function 'previous_iteration'
// CHECK: ... := x_1[i - 1] ; from x_2 in an earlier i, x_0{{$}}
void previous_iteration(int *x, long n) {
  for (long i = 1; i < n; i++) x[i] = x[i - 1];
}

void unknown(void);
// CHECK-LABEL: function 'call'
// CHECK: x_3[...] := ...
// CHECK-NEXT: x_4 := dφ(x_3, x_2)
// CHECK-NEXT: ... := x_4[0] ; from x_1, x_3{{$}}
int call(int *x) {
  x[0] = 1;
  unknown();
  return x[0];
}
