// A warning is given only when it is certain.

// RUN: %arrayssa explain --json %s | sed -n '/"warnings"/,$p' | grep -E '"(kind|message)"' \
// RUN:   | FileCheck %s --implicit-check-not=message

void use(float *);
void stop_at(int);
float table[10];
extern float elsewhere[10];

// Figure 1 of Gross and Steenkiste.
// CHECK: "uninitialized"
// CHECK-NEXT: "message": "a[k + 1] is read for k = 10, but was never written"
void last_element_unwritten(float c) {
  float a[12];
  for (int i = 0; i <= 10; i++) a[i] = i;
  for (int k = 0; k <= 10; k++) a[k] = a[k + 1] + c;
  use(a);
}

// CHECK: "out-of-bounds"
// CHECK-NEXT: "message": "table[i] is out of bounds for i = 10: table has 10 elements"
void one_too_many(void) {
  for (int i = 0; i <= 10; i++) table[i] = 0;
}

// Whatever n is, a run that enters the loop starts below the array.
// CHECK: "out-of-bounds"
// CHECK-NEXT: "message": "table[i - 1] is out of bounds for i >= 11 or i = 0: table has 10 elements"
void before_the_start(int n, float *out) {
  for (int i = 0; i < n; i++) out[i] = table[i - 1];
}

// CHECK: "dead-store"
// CHECK-NEXT: "message": "nothing reads what is stored to t[i + 8]"
float upper_half_unread(int k) {
  float t[16];
  for (int i = 0; i < 8; i++) {
    t[i] = i;
    t[i + 8] = -i;
  }
  return t[k & 7];
}

// CHECK: "dead-store"
// CHECK-NEXT: "message": "nothing reads what is stored to a[i]"
void overwritten(int n, float *restrict a, const float *b) {
  for (int i = 0; i < n; i++) a[i] = 0;
  for (int i = 0; i < n; i++) a[i] = b[i];
}

// None of the following is certain.

void bound_is_the_callers(int n) {
  for (int i = 0; i < n; i++) table[i] = 0;
}

void guarded_by_data(const int *c) {
  for (int i = 0; i <= 10; i++)
    if (c[i]) table[i] = 0;
}

void ends_on_data(const int *c) {
  for (int i = 0; i <= 10 && c[i]; i++) table[i] = 0;
}

void call_may_not_return(void) {
  for (int i = 0; i <= 10; i++) {
    stop_at(i);
    table[i] = 0;
  }
}

void size_is_the_linkers(void) {
  for (int i = 0; i <= 10; i++) elsewhere[i] = 0;
}

float written_unless_empty(int n) {
  float t[100];
  for (int i = 0; i < n; i++) t[i] = i;
  return t[0];
}

float written_by_a_call(int k) {
  float t[8];
  use(t);
  return t[k];
}

float written_through_a_choice(int c, int k) {
  float s[8], t[8], *p = s;
  for (int i = 0; i < c; i++) p = p == s ? t : s;
  for (int i = 0; i < 8; i++) p[i] = i;
  return t[k];
}

void read_through_an_alias(int n, float *a, const float *b) {
  for (int i = 0; i < n; i++) a[i] = 0;
  for (int i = 0; i < n; i++) a[i] = b[i];
}

void read_by_a_call(int n, float *restrict a) {
  for (int i = 0; i < n; i++) a[i] = 0;
  use(a);
  for (int i = 0; i < n; i++) a[i] = 1;
}

int bit_field(int k) {
  struct { int low : 4, high : 4; } flags[8];
  for (int i = 0; i < 8; i++) flags[i].low = 1;
  return flags[k].low;
}
