! The arguments of one call do not overlap, but those of different calls may.
! RUN: flang -O2 -ffp-contract=off %s -o stock && ./stock >expected
! RUN: %flang -O2 -ffp-contract=off %s -o serial && ./serial | diff expected -
! RUN: for inlining in 1000 -10000; do \
! RUN:   %flang -O2 -ffp-contract=off -fopenmp -mllvm -arrayssa-threads -mllvm -inline-threshold=$inlining %s -o threaded; \
! RUN:   OMP_NUM_THREADS=2 ./threaded | diff expected -; \
! RUN: done

subroutine step(a, b)
  real(8) :: a(500), b(500), s
  s = 0
  do j = 1, 500
    s = s * 0.5d0 + b(501 - j)
    a(j) = s * 0.5d0 + 1
  end do
end subroutine

subroutine sweep(n)
  real(8), pointer, contiguous :: new(:, :), old(:, :)
  common /grids/ new, old
  do i = 2, n
    call step(new(:, i), old(:, i - 1))
  end do
end subroutine

program main
  real(8), pointer, contiguous :: new(:, :), old(:, :)
  common /grids/ new, old
  allocate(new(500, 2000))
  new = 0
  old => new
  call sweep(2000 + command_argument_count())
  print '(z17)', sum(new)
end program
