! The functions of harness.h, for Fortran. The including unit uses iso_c_binding.
interface
  subroutine fill_floats(array, count) bind(c)
    import
    real(c_float) :: array(*)
    integer(c_long), value :: count
  end subroutine
  subroutine fill_doubles(array, count) bind(c)
    import
    real(c_double) :: array(*)
    integer(c_long), value :: count
  end subroutine
  subroutine output(memory, size) bind(c)
    import
    type(*) :: memory(*)
    integer(c_long), value :: size
  end subroutine
  integer(c_int) function opaque(value) bind(c)
    import
    integer(c_int), value :: value
  end function
  subroutine start_clock() bind(c)
  end subroutine
  subroutine stop_clock() bind(c)
  end subroutine
end interface
