! Every column fills and then reads one work array, which each thread must own.
subroutine radiate(levels, columns, haze, light, work)
  implicit none
  integer, intent(in) :: levels, columns
  real(8), intent(in) :: haze(levels, columns)
  real(8), intent(inout) :: light(levels, columns), work(levels)
  integer :: c, k
  do c = 1, columns
    work(levels) = 1
    do k = levels - 1, 1, -1
      work(k) = sqrt(work(k + 1) + haze(k, c)**2)
    end do
    do k = 2, levels
      light(k, c) = (light(k - 1, c) + work(k)) / (1 + work(k - 1))
    end do
  end do
end subroutine

subroutine benchmark() bind(c)
  use iso_c_binding
  implicit none
  include 'harness.inc'
  real(8), allocatable :: haze(:, :), light(:, :), work(:)
  integer :: levels, columns, repeat
  levels = opaque(137)
  columns = opaque(4000)
  allocate(haze(levels, columns), light(levels, columns), work(levels))
  call fill_doubles(haze, size(haze, kind=c_long))
  call fill_doubles(light, size(light, kind=c_long))
  call start_clock()
  do repeat = 1, 5
    !dir$ noinline
    call radiate(levels, columns, haze, light, work)
  end do
  call stop_clock()
  call output(light, 8 * size(light, kind=c_long))
  call output(work, 8 * size(work, kind=c_long))
end subroutine
