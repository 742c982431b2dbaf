! Calls the BLAS of all three levels in all four precisions, and prints a hash of the operands after each call.
! blas.inc holds the calls; the macros give it a type and the routines' names.

#define EXERCISE exercise_single
#define ELEMENT real(4)
#define GENERAL(name) s##name
#define SYMMETRIC(name) ssy##name
#define OUTER_PRODUCT sger
#include "blas.inc"

#define EXERCISE exercise_double
#define ELEMENT real(8)
#define GENERAL(name) d##name
#define SYMMETRIC(name) dsy##name
#define OUTER_PRODUCT dger
#include "blas.inc"

#define EXERCISE exercise_complex
#define ELEMENT complex(4)
#define GENERAL(name) c##name
#define SYMMETRIC(name) che##name
#define OUTER_PRODUCT cgerc
#include "blas.inc"

#define EXERCISE exercise_double_complex
#define ELEMENT complex(8)
#define GENERAL(name) z##name
#define SYMMETRIC(name) zhe##name
#define OUTER_PRODUCT zgeru
#include "blas.inc"

program workload
  implicit none
  integer, parameter :: sizes(*) = [1, 6, 37, 130]
  integer :: i
  do i = 1, size(sizes)
    call exercise_single(sizes(i))
    call exercise_double(sizes(i))
    call exercise_complex(sizes(i))
    call exercise_double_complex(sizes(i))
  end do
end program
