! The innermost loop runs along the last dimension, and is a recurrence.
subroutine diffuse(nx, ny, nz, heat, supply)
  implicit none
  integer, intent(in) :: nx, ny, nz
  real(8), intent(inout) :: heat(nx, ny, nz)
  real(8), intent(in) :: supply(nx, ny, nz)
  integer :: i, j, k
  do j = 1, ny
    do i = 1, nx
      do k = 2, nz
        heat(i, j, k) = 0.3d0 * (heat(i, j, k - 1) + heat(i, j, k)) + supply(i, j, k)
      end do
    end do
  end do
end subroutine

subroutine benchmark() bind(c)
  use iso_c_binding
  implicit none
  include 'harness.inc'
  real(8), allocatable :: heat(:, :, :), supply(:, :, :)
  integer :: nx, ny, nz, repeat
  nx = opaque(90)
  ny = opaque(50)
  nz = opaque(60)
  allocate(heat(nx, ny, nz), supply(nx, ny, nz))
  call fill_doubles(heat, size(heat, kind=c_long))
  call fill_doubles(supply, size(supply, kind=c_long))
  call start_clock()
  do repeat = 1, 50
    !dir$ noinline
    call diffuse(nx, ny, nz, heat, supply)
  end do
  call stop_clock()
  call output(heat, 8 * size(heat, kind=c_long))
end subroutine
