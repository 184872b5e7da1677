! Heat spreads over a plate, in OpenMP loops whose results do not depend on the threads' order.
program heat
  implicit none
  integer, parameter :: n = 64
  real(8) :: plate(0:n + 1, 0:n + 1), next(n, n), change
  integer :: i, j, step

  plate = 0
  plate(:, 0) = [(100 * sin(i / 20d0), i = 0, n + 1)]
  do step = 1, 30
    change = 0
    !$omp parallel do reduction(max:change) schedule(dynamic, 4)
    do j = 1, n
      do i = 1, n
        next(i, j) = (plate(i - 1, j) + plate(i + 1, j) + plate(i, j - 1) + plate(i, j + 1)) / 4
        change = max(change, abs(next(i, j) - plate(i, j)))
      end do
    end do
    !$omp parallel workshare
    plate(1:n, 1:n) = next
    !$omp end parallel workshare
    print '(i3, 2es25.16)', step, change, sum(plate)
  end do
end program heat
