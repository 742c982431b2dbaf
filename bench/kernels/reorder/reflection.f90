! Reads run down the array while writes run up it, and they cross once.
subroutine reflect(n, wave, source)
  implicit none
  integer, intent(in) :: n
  real, intent(inout) :: wave(n)
  real, intent(in) :: source(n)
  integer :: i
  do i = 1, n
    wave(i) = source(i) - 0.75 * wave(n + 1 - i)
  end do
end subroutine

subroutine benchmark() bind(c)
  use iso_c_binding
  implicit none
  include 'harness.inc'
  real, allocatable :: wave(:), source(:)
  integer(c_long) :: n
  integer :: repeat
  n = opaque(3001)
  allocate(wave(n), source(n))
  call fill_floats(wave, n)
  call fill_floats(source, n)
  call start_clock()
  do repeat = 1, 30000
    !dir$ noinline
    call reflect(int(n), wave, source)
  end do
  call stop_clock()
  call output(wave, 4 * n)
end subroutine
