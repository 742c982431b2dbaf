! Descriptors that are read under a condition are hoisted, and a pointer's stride is tested to be one element.
! RUN: flang -O0 %s -o %t.reference && %t.reference > %t.expected
! RUN: %flang -O2 -mllvm -arrayssa-ignore-cost -Rpass=arrayssa %s -o %t 2>&1 | FileCheck %s
! RUN: %t | diff %t.expected -

subroutine guarded(a, b, open, n)
  integer, allocatable :: a(:), b(:), open(:)
  ! CHECK-DAG: descriptors.f90:[[@LINE+1]]:{{.*}}loop rewritten under a run-time test{{.*}}hoisted
  do i = 1, n
    if (open(i) > 3) a(i) = a(i) + b(i)
  end do
end

subroutine pointers(a, b, n)
  integer, pointer :: a(:), b(:)
  ! CHECK-DAG: descriptors.f90:[[@LINE+1]]:{{.*}}loop rewritten under a run-time test{{.*}}parallel
  do i = 1, n
    a(i) = a(i) + ieor(b(i), 5)
  end do
end

program main
  interface
    subroutine guarded(a, b, open, n)
      integer, allocatable :: a(:), b(:), open(:)
    end
    subroutine pointers(a, b, n)
      integer, pointer :: a(:), b(:)
    end
  end interface
  integer, allocatable :: a(:), b(:), open(:), unallocated(:)
  integer, target :: store(400)
  integer, pointer :: p(:), q(:)
  integer, volatile :: n = 100
  integer :: step, shift
  a = [(i, i = 1, n)]; b = 7 * a; open = mod(a, 7); store = [(i, i = 1, 400)]
  !dir$ noinline
  call guarded(a, b, open, n)
  open = 0
  !dir$ noinline
  call guarded(unallocated, unallocated, open, n)
  do step = 1, 2
    do shift = 0, 200
      q => store(1:200:step); p => store(1 + shift:400:step)
      !dir$ noinline
      call pointers(p, q, n)
      store = mod(store, 1000)
    end do
  end do
  print *, a, store
end
