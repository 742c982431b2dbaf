// The page of `arrayssa explain --html`, in a browser. A script after the page's own uses it, and notes what it sees.
//
// RUN: cp %s '<b>&amp;.c'; %arrayssa explain --html '<b>&amp;.c'
// RUN: { cat arrayssa-report.html; echo '<script type="module">'; cat %S/Inputs/visitor.js; echo '</script>'; } > page.html
// RUN: chromium --headless --no-sandbox --disable-gpu --disable-background-networking --user-data-dir=profile \
// RUN:   --dump-dom "file://$PWD/page.html#1" | FileCheck %s --match-full-lines

// </script><img id="markup"><!-- <script> /*SCRIPT*/ /*DATA*/ &lt;

void wave(int n, float a[][64]) {
  for (int i = 1; i < n; i++)
    for (int j = 1; j < 64; j++)
      a[i][j] = a[i - 1][j - 1] + 1;
}

// CHECK:      markup: 0, file name kept: true, line kept: true
// CHECK-NEXT: at first: 2 of 2 loops
// CHECK-NEXT: chosen: wave serial{{.*}}
// CHECK-NEXT: graph: 2 accesses, 1 arrows
// CHECK-NEXT: space: 40 dots, 28 arrows
// CHECK-NEXT: has a φ: true
// CHECK-NEXT: next: wave parallel{{.*}}
// CHECK-NEXT: without serial: 1 of 2 loops
// CHECK-NEXT: searched: 0 of 2 loops
