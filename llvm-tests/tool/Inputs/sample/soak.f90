module soil
  implicit none
  type column
    real(8), allocatable :: moisture(:), rain(:)
  end type
contains
  subroutine soak(c, n)
    type(column), intent(inout) :: c
    integer, intent(in) :: n
    integer :: i
    do i = 1, n
      if (c%rain(i) > 0) c%moisture(i) = 0.5d0 * c%moisture(i) + c%rain(i)
    end do
  end subroutine
end module
