! The members of a COMMON block share one base, and are told apart by a test.
! RUN: flang -O2 %s -o stock && ./stock >expected
! RUN: %flang -O2 -fopenmp -mllvm -arrayssa-threads -Rpass=arrayssa %s -o threaded 2>&1 | FileCheck %s
! RUN: %arrayssa explain %s | FileCheck %s --check-prefix=NAMES
! RUN: for count in 1 2 3; do OMP_NUM_THREADS=$count ./threaded | diff expected -; done

subroutine smooth(n)
  integer :: n, i, j, k
  real(8) :: odd(7), old(40, 40, 40), new(40, 40, 40), line(40)
  common /fields/ odd, old, new, line
  ! CHECK: common.f90:[[#@LINE+1]]:{{.*}} spread over threads, a private copy of an array for each thread
  do k = 2, n
    do j = 1, 40
      do i = 1, 40
        line(i) = old(i, j, k) / (3 + old(i, j, k - 1))
      end do
      do i = 2, 40
        new(i, j, k) = line(i) / (2 + line(i - 1))
      end do
    end do
  end do
end subroutine

! Here the two parts are one array, and overlap if n is above 12.
subroutine shift(n)
  integer :: n, i, j, k
  real(8) :: odd(7), old(40, 40, 40), new(40, 40, 40), line(40)
  common /fields/ odd, old, new, line
  ! NAMES: serial: new[k - 1][j - 1][i - 1] reads what line [[#@LINE+4]] wrote 12 iterations earlier
  do k = 1, n
    do j = 1, 40
      do i = 1, 40
        new(i, j, k + 12) = new(i, j, k) / (2 + old(i, j, k))
      end do
    end do
  end do
end subroutine

program main
  integer :: i
  integer :: n
  real(8) :: odd(7), old(40, 40, 40), new(40, 40, 40), line(40)
  common /fields/ odd, old, new, line
  old = reshape([(mod(i * 37, 101) / 7d0, i = 1, 64000)], [40, 40, 40])
  n = 40 + command_argument_count()
  call smooth(n)
  print '(2z17)', sum(new), sum(line)
  do i = 12, 28, 16
    n = i + command_argument_count()
    call shift(n)
    print '(z17)', sum(new)
  end do
end program
