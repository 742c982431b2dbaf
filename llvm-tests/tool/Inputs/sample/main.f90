program sample
  use iso_c_binding
  use soil
  implicit none
  type, bind(c) :: buffer
    integer(c_long) :: length
    type(c_ptr) :: bytes
  end type
  interface
    subroutine brighten(b) bind(c)
      import
      type(buffer) :: b
    end subroutine
    subroutine darken(b) bind(c)
      import
      type(buffer) :: b
    end subroutine
  end interface
  integer(c_int8_t), target :: bytes(1000) = 1
  type(buffer) :: b
  type(column) :: c

  b = buffer(size(bytes), c_loc(bytes))
  call brighten(b)
  call darken(b)
  allocate(c%moisture(1000), c%rain(1000), source=2d0)
  call soak(c, 1000)
  if (any(bytes /= 4) .or. any(c%moisture /= 3)) error stop 'wrong results'
end program
