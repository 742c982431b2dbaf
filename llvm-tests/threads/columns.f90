! A subroutine that gets its scalars by reference fills a work array for each column.
! RUN: flang -O2 -ffp-contract=off %s -o stock && ./stock >expected
! RUN: %flang -O2 -ffp-contract=off -fopenmp -mllvm -arrayssa-threads -Rpass=arrayssa %s -o %t 2>&1 | FileCheck %s
! RUN: for count in 1 2 3 8; do OMP_NUM_THREADS=$count %t | diff expected -; done

subroutine damp(n, from, work)
  integer, intent(in) :: n
  real(8), intent(in) :: from(n)
  real(8), intent(out) :: work(n)
  integer :: k
  do k = 1, n
    work(k) = from(k) / (2 + from(k))
  end do
end subroutine

! CHECK: loop threaded {{.*}} a private copy of an array for each thread
subroutine sweep(n, m, a, work)
  integer, intent(in) :: n, m
  real(8), intent(inout) :: a(n, m), work(n)
  integer :: c, k
  do c = 1, m
    !dir$ noinline
    call damp(n, a(1, c), work)
    do k = 2, n
      a(k, c) = (a(k - 1, c) + work(k)) / (1 + work(k - 1))
    end do
  end do
end subroutine

program main
  integer, volatile :: n = 150, m = 400
  real(8) :: a(150, 400), work(150)
  integer :: k
  a = reshape([(mod(k, 97) / 64.0d0, k = 1, size(a))], shape(a))
  !dir$ noinline
  call sweep((n), (m), a, work)
  print '(2z17)', sum(a), sum(work)
end program
