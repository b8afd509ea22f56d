#include "mcmc/algebra/walls.hpp"

#include "cpu/cpu_device.hpp"

namespace lariat {
namespace {

void append_row(Matrix& rows, const Vector& row) {
  rows.conservativeResize(rows.rows() + 1, row.size());
  rows.bottomRows(1) = row.transpose();
}

// Its part in the span of some orthonormal rows.
Vector part_along(const Matrix& basis, const Vector& vector) {
  return basis.transpose().lazyProduct(basis.lazyProduct(vector).eval());
}

void extend_basis(Matrix& basis, Vector direction) {
  for (int pass = 0; pass < 2; ++pass) direction -= part_along(basis, direction);
  append_row(basis, direction.normalized());
}

}  // namespace

// The candidates are the rows whose etas vary most, by a few draws, given those that were tried before. A likelihood
// bends within a unit of eta, so one sd along a wall's direction makes the log likelihood's cubic term count.
Matrix find_walls(const Model& model, const BlockDesign& design, const ArrowFactor& factor, const Terms& curvatures) {
  constexpr Index kDraws = 8, kMostRows = 12;
  constexpr double kLeastVariance = 0.4, kLeastCubicTerm = 0.4, kLooseVariance = 4;
  Matrix walls(0, design.width()), tried = walls;
  if (!factor.exists()) return walls;
  for (Index j = 0; j < design.stated().size(); ++j) {
    if (!design.laws()[j].is_bounded()) continue;
    append_row(walls, Vector::Unit(design.width(), design.stated().first + j));
    extend_basis(tried, factor.solve_lower(walls.bottomRows(1).transpose()));
  }
  kernels::CpuDevice cpu;
  Generator random(cpu, stream(0, Purpose::start), 0);
  const auto squares_along = [&](const Vector& direction) -> Terms {
    return design.times(factor.solve_upper(direction)).square();
  };
  for (Index count = 0; count < kMostRows && !model.likelihood->is_least_squares(); ++count) {
    Terms variances = Terms::Zero(model.rows());
    for (Index k = 0; k < kDraws; ++k) {
      const Vector noise = random.normals(design.width());
      variances += squares_along(noise - part_along(tried, noise)) / kDraws;
    }
    Index loosest = 0;
    if (!(variances.maxCoeff(&loosest) > kLeastVariance)) break;
    const Vector row = design.transposed_times(Vector::Unit(model.rows(), loosest));
    extend_basis(tried, factor.solve_lower(row));
    const Terms squares = squares_along(tried.bottomRows(1).transpose());
    if (squares[loosest] > kLooseVariance || (curvatures * squares * squares.sqrt()).sum() > kLeastCubicTerm)
      append_row(walls, row);
  }
  return walls;
}

// The trajectory gets standard normal coordinates of its own in place of those that it must leave alone.
void move_between_walls(Chain& chain, const std::function<double(const Vector&, Vector*)>& log_density,
                        const Matrix& directions, Vector& position, double& step_size) {
  Matrix basis(0, position.size());
  for (Index k = 0; k < directions.rows(); ++k) extend_basis(basis, directions.row(k));
  const Vector held = part_along(basis, position);
  Vector free = position - held;
  if (basis.rows() > 0) free += part_along(basis, chain.random.normals(position.size()));
  const Density density = [&](const Vector& at, Vector& gradient) {
    const Vector idle = part_along(basis, at);
    const double value = log_density(held + at - idle, &gradient);
    gradient -= part_along(basis, gradient) + idle;
    return value - idle.squaredNorm() / 2;
  };
  move_hamiltonian(chain, density, free, step_size, Terms::Ones(free.size()));
  position = held + free - part_along(basis, free);
  for (Index k = 0; k < directions.rows(); ++k) {
    const Vector direction = directions.row(k).normalized();
    position +=
        direction * chain.random.slice([&](double by) { return log_density(position + by * direction, nullptr); }, 3);
  }
}

}  // namespace lariat
