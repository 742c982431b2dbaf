! Directives and options choose Fortran loops, and procedures go by their names in the source.
!
! RUN: echo "-O2 -c -Rpass=arrayssa -Rpass-missed=arrayssa" > flags
! RUN: %flang @flags %s -mllvm -arrayssa-functions=inner,directives 2>&1 | FileCheck %s --check-prefix=NAMED
! RUN: %flang @flags %s -mllvm -arrayssa-opt-in 2>&1 | FileCheck %s --check-prefix=OPT-IN

module scaling
contains
  subroutine inner(a)
    real :: a(1000)
    a = 2 * a
! NAMED:  :[[@LINE-1]]:{{.*}} {{rewritten|needs no help}}
! OPT-IN: :[[@LINE-2]]:{{.*}} switched off by -arrayssa-opt-in
  end subroutine
end module

subroutine other(a)
  real :: a(1000)
  a = 3 * a
! NAMED:  :[[@LINE-1]]:{{.*}} switched off by -arrayssa-functions
end subroutine

subroutine directives(a)
  real :: a(1000)
  !dir$ novector
  do i = 1, 1000
! NAMED:  :[[@LINE-1]]:{{.*}} a pragma or flag forbids transforming it
    a(i) = 4 * a(i)
  end do
  !dir$ vector always
  do i = 1, 1000
! OPT-IN: :[[@LINE-1]]:{{.*}} {{rewritten|needs no help}}
    a(i) = 5 + a(i)
  end do
end subroutine
