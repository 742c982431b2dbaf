! The descriptors of allocatable components are read only under a condition.
module soil
  implicit none
  type column
    real(8), allocatable :: moisture(:), rain(:), runoff(:)
  end type
contains
  subroutine soak(c, n)
    type(column), intent(inout) :: c
    integer, intent(in) :: n
    integer :: i
    do i = 1, n
      if (c%rain(i) > 0) then
        c%moisture(i) = 0.5d0 * c%moisture(i) + c%rain(i)
        c%runoff(i) = c%moisture(i) * c%rain(i)
      end if
    end do
  end subroutine
end module

subroutine benchmark() bind(c)
  use iso_c_binding
  use soil
  implicit none
  include 'harness.inc'
  type(column) :: c
  integer(c_long) :: n
  integer :: repeat
  n = opaque(1500)
  allocate(c%moisture(n), c%rain(n), c%runoff(n))
  call fill_doubles(c%moisture, n)
  call fill_doubles(c%rain, n)
  call fill_doubles(c%runoff, n)
  call start_clock()
  do repeat = 1, 25000
    !dir$ noinline
    call soak(c, int(n))
  end do
  call stop_clock()
  call output(c%moisture, 8 * n)
  call output(c%runoff, 8 * n)
end subroutine
