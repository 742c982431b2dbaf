! One precision of blas.F90, on matrices of order n in slightly larger arrays.
subroutine EXERCISE(n)
  implicit none
  integer, intent(in) :: n
  character, parameter :: transposes(*) = ['N', 'T', 'C'], triangles(*) = ['U', 'L']
  character, parameter :: sides(*) = ['L', 'R'], diagonals(*) = ['N', 'U']
  integer, parameter :: strides(*) = [1, 2, -1]
  ELEMENT, parameter :: alpha = 0.75, beta = -1.375
  ELEMENT :: a(n + 3, n), b(n + 3, n), c(n + 3, n), packed(n * (n + 1) / 2), x(2 * n), y(2 * n)
  integer :: ld, band, i, j, t, u, d

  ld = n + 3
  band = n / 3
  ! Small entries beside a large diagonal keep the solutions of triangular systems finite.
  a = reshape(noise(size(a), 1), shape(a)) / n
  b = reshape(noise(size(b), 2), shape(b))
  packed = noise(size(packed), 3) / n
  do i = 1, n
    a(i, i) = 2
  end do
  c = b
  x = noise(size(x), 4)
  y = x(size(x):1:-1)

  do i = 1, size(strides)
    call vector_routines(strides(i))
  end do
  call matrix_routines()

contains
  subroutine vector_routines(step)
    integer, intent(in) :: step
    call GENERAL(axpy)(n, alpha, x, step, y, step)
    call GENERAL(scal)(n, beta, x, abs(step))
    call GENERAL(swap)(n, x, step, y, step)
    call GENERAL(copy)(n, x, step, c, step)
    call report('level 1')
    call OUTER_PRODUCT(n, n, alpha, x, step, y, step, c, ld)
    call report('ger')
    do t = 1, size(transposes)
      call GENERAL(gemv)(transposes(t), n, n, alpha, a, ld, x, step, beta, y, step)
      call GENERAL(gbmv)(transposes(t), n, n, band, band, alpha, a, ld, y, step, beta, x, step)
      call report('gemv, gbmv')
    end do
    do u = 1, size(triangles)
      call SYMMETRIC(mv)(triangles(u), n, alpha, a, ld, x, step, beta, y, step)
      call SYMMETRIC(r2)(triangles(u), n, alpha, x, step, y, step, c, ld)
      call report('symv, syr2')
      do t = 1, size(transposes)
        do d = 1, size(diagonals)
          call GENERAL(trmv)(triangles(u), transposes(t), diagonals(d), n, a, ld, x, step)
          call GENERAL(trsv)(triangles(u), transposes(t), diagonals(d), n, a, ld, y, step)
          call report('trmv, trsv')
          call GENERAL(tbmv)(triangles(u), transposes(t), diagonals(d), n, band, a, ld, x, step)
          call GENERAL(tpmv)(triangles(u), transposes(t), diagonals(d), n, packed, y, step)
          call report('tbmv, tpmv')
        end do
        call GENERAL(tbsv)(triangles(u), transposes(t), 'U', n, band, a, ld, x, step)
        call GENERAL(tpsv)(triangles(u), transposes(t), 'U', n, packed, y, step)
        call report('tbsv, tpsv')
      end do
    end do
  end subroutine

  subroutine matrix_routines()
    do t = 1, size(transposes)
      do j = 1, size(transposes)
        call GENERAL(gemm)(transposes(t), transposes(j), n, n, n, alpha, a, ld, b, ld, beta, c, ld)
        call report('gemm')
      end do
    end do
    do u = 1, size(triangles)
      do t = 1, 2
        call GENERAL(syrk)(triangles(u), transposes(t), n, n, alpha, b, ld, beta, c, ld)
        call GENERAL(syr2k)(triangles(u), transposes(t), n, n, alpha, a, ld, b, ld, beta, c, ld)
        call report('syrk, syr2k')
      end do
      do j = 1, size(sides)
        call SYMMETRIC(mm)(sides(j), triangles(u), n, n, alpha, a, ld, b, ld, beta, c, ld)
        call report('symm')
        do t = 1, size(transposes)
          do d = 1, size(diagonals)
            call GENERAL(trmm)(sides(j), triangles(u), transposes(t), diagonals(d), n, n, alpha, a, ld, c, ld)
            call report('trmm')
            call GENERAL(trsm)(sides(j), triangles(u), transposes(t), diagonals(d), n, n, alpha, a, ld, c, ld)
            call report('trsm')
          end do
        end do
      end do
    end do
  end subroutine

  function noise(count, seed)
    integer, intent(in) :: count, seed
    ELEMENT :: noise(count)
    integer :: k
    noise = [(cmplx(sin(1.7d0 * k * seed), cos(0.9d0 * k + seed), 8), k = 1, count)]
  end function

  ! Prints the hash, and restores the operands that calls overwrite.
  subroutine report(label)
    character(*), intent(in) :: label
    integer(8) :: hash
    integer :: k
    hash = 0
    associate (words => transfer([c, x, y], [0]))
      do k = 1, size(words)
        hash = modulo(hash * 1000003 + words(k), 1000000000039_8)
      end do
    end associate
    print *, label, n, hash
    c = b
    x = noise(size(x), 4)
    y = x(size(x):1:-1)
  end subroutine
end subroutine

#undef EXERCISE
#undef ELEMENT
#undef GENERAL
#undef SYMMETRIC
#undef OUTER_PRODUCT
