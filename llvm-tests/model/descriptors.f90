! The shapes of Fortran's explicit-shape and allocatable arrays.
! RUN: flang -O1 -g -S -emit-llvm %s -o - \
! RUN:   | %opt -passes='print<arrayssa-deps>,verify<arrayssa>' -disable-output 2>&1 | FileCheck %s

! CHECK-LABEL: function 'explicit_'
! CHECK: shape of a: strides (8*max(
! CHECK: flow #1 a[j - 1][i - 1] -> #0 a[j - 2][i - 1]: distance (1, 0), direction (<, =)
subroutine explicit(a, lda, m, n)
  real(8) :: a(lda, *)
  do j = 2, n
    do i = 1, m
      a(i, j) = 2 * a(i, j - 1)
    end do
  end do
end

! CHECK-LABEL: function 'described_'
! CHECK: shape of {{.*}}: strides (8*{{.*}}) bytes, assuming
! CHECK: flow {{.*}}: distance (1, 0), direction (<, =), carried by j
! CHECK-NOT: carried
subroutine described(a, m, n)
  real(8), allocatable :: a(:, :)
  do j = 2, n
    do i = 1, m
      a(i, j) = 2 * a(i, j - 1)
    end do
  end do
end

! CHECK-LABEL: function 'assumed_'
! CHECK: shape of a[0]: strides (a[8], a[5]) bytes, assuming
! CHECK: flow #4 a[0][j - 1][i - 1][0] -> #3 a[0][j - 2][i - 1][0]: distance (1, 0), direction (<, =)
subroutine assumed(a, m, n)
  real(8) :: a(:, :)
  do j = 2, n
    do i = 1, m
      a(i, j) = 2 * a(i, j - 1)
    end do
  end do
end
