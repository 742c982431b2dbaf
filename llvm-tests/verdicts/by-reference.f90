! Fortran passes bounds by reference, and a column where the callee sees a vector.
! RUN: %S/Inputs/verdicts %arrayssa %s | FileCheck %s

subroutine fill(w, x, n)
  integer :: n, j
  real(8) :: w(n), x(n)
  do j = 1, n
    w(j) = 2 * x(j)
  end do
end subroutine

subroutine drain(w, x, n)
  integer :: n, j
  real(8) :: w(n), x(n)
  do j = 1, n
    x(j) = w(n + 1 - j)
  end do
end subroutine

subroutine columns(a, w, n, m)
  integer :: n, m, i
  real(8) :: a(n, m), w(n)
  ! CHECK: [[@LINE+1]]: parallel [{{(check )?}}private] each iteration needs its own w
  do i = 1, m
    call fill(w, a(1, i), n)
    call drain(w, a(1, i), n)
  end do
  ! CHECK: [[@LINE+1]]: serial [] w[
  do i = 1, m
    call drain(w, a(1, i), n)
    call fill(w, a(1, i), n - 1)
  end do
  ! CHECK: [[@LINE+1]]: parallel [{{(check )?}}private]
  do i = 1, m
    call fill(w, a(1, i), n - 1)
    call drain(w, a(1, i), n - 1)
  end do
end subroutine
