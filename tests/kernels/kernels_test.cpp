// Each kernel, on every instruction set that this processor has, against a plain twin.
#include <Random123/philox.h>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "base/algebra/special.hpp"
#include "cpu/cpu_device.hpp"
#include "methods/transport/basis.hpp"
#include "methods/transport/lasso_step.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

using namespace kernels;

Panel panel(Matrix& values) { return {values.data(), values.cols()}; }
Shared shared(const Matrix& values) { return {values.data(), values.rows(), values.cols(), values.cols()}; }

TEST_CASE("uniform variates are Random123's Philox") {
  CpuDevice cpu(GENERATE(1, 4, 8));
  Matrix out(5, kTile);
  const std::uint64_t seed = 0x123456789ABCDEF, first = 0xFFFFFFF0;
  cpu.run(FillRandom{{}, panel(out), 5, Law::uniform, {seed, 7}, first}, 3, kTile);
  for (std::uint32_t row = 0; row < 5; ++row) {
    for (Index i = 0; i < kTile; ++i) {
      const std::uint64_t item = first + i;
      const auto words = r123::Philox4x32()({{std::uint32_t(item), std::uint32_t(item >> 32), row / 2, 7}},
                                            {{std::uint32_t(seed), std::uint32_t(seed >> 32)}});
      const std::uint64_t bits = (std::uint64_t{words[row % 2 * 2]} << 32 | words[row % 2 * 2 + 1]) >> 12;
      REQUIRE(out(row, i) == (static_cast<double>(bits) + 0.5) * 0x1p-52);
    }
  }
}

TEST_CASE("normal and Laplace variates follow their laws") {
  CpuDevice cpu(GENERATE(1, 8));
  const Law law = GENERATE(Law::normal, Law::laplace);
  Matrix out(2, 100000);
  cpu.run(FillRandom{{}, panel(out), 2, law, {3, 1}, 0}, 1, out.cols());
  for (const double x : {-3.0, -1.0, -0.2, 0.0, 0.5, 2.0}) {
    const double tail =
        (law == Law::normal ? std::erfc(std::abs(x) / std::sqrt(2)) : std::exp(-std::sqrt(2) * std::abs(x))) / 2;
    const double share = (out.array() < x).cast<double>().mean();
    CHECK(share == Approx(x < 0 ? tail : 1 - tail).margin(4 * std::sqrt(tail / 200000)));
  }
  CHECK(std::abs(out.row(0).cwiseAbs().dot(out.row(1))) < 4 * std::sqrt(100000));
}

TEST_CASE("products and sums agree with Eigen's") {
  CpuDevice cpu(GENERATE(1, 4, 8));
  const Index rows = GENERATE(1, 7, 17), depth = GENERATE(1, 100);
  const Matrix matrix = normal_matrix(depth, rows, 1);
  Matrix in = normal_matrix(depth, 64, 2), out = normal_matrix(rows, 64, 3), outer(rows, depth), sums(rows, 1);
  const Matrix expected = out + matrix.transpose() * in;
  cpu.multiply(panel(out), Write::add, shared(matrix).transposed(), panel(in), 64);
  cpu.sum_outer(outer.data(), Write::assign, panel(out), rows, panel(in), depth, 64);
  cpu.sum_rows(sums.data(), Write::assign, panel(out), rows, panel(in), 64);
  CHECK(largest_gap(out, expected) < 1e-12);
  CHECK(largest_gap(outer, expected * in.transpose()) < 1e-10);
  CHECK(largest_gap(sums, expected * in.row(0).transpose()) < 1e-10);
}

TEST_CASE("the projection agrees with an eigensolver, near zero and far from it") {
  CpuDevice cpu(GENERATE(1, 4, 8));
  const Index size = GENERATE(1, 2, 11, 21);
  const double scale = GENERATE(0.0, 0.02, 0.3, 0.8, 50.0);
  Matrix packed = scale * normal_matrix(packed_size(size), kTile, 5), expected = packed;
  for (Index i = 0; i < kTile; ++i) {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(unpack_symmetric(Vector(packed.col(i)).data(), size));
    const Eigen::ArrayXd e = solver.eigenvalues();
    const Vector projected = (e + (e * e + 4).sqrt()) / 2;
    expected.col(i) =
        pack_symmetric(solver.eigenvectors() * projected.asDiagonal() * solver.eigenvectors().transpose());
  }
  cpu.project(panel(packed), size, kTile);
  CHECK(largest_gap(packed, expected) < 2e-9);
}

TEST_CASE("log determinants agree with Eigen's, and flag a matrix that is not positive") {
  CpuDevice cpu(GENERATE(1, 4, 8));
  const Index size = GENERATE(1, 6, 17);
  const Matrix base = gram(normal_matrix(size + 3, size, 6));
  Matrix diagonal = normal_matrix(size, kTile, 7).cwiseAbs(), whole(size * size, kTile),
         totals = Matrix::Zero(2, kTile);
  diagonal(size - 1, 3) = -1000;
  for (Index i = 0; i < kTile; ++i) whole.col(i) = (base + Matrix(diagonal.col(i).asDiagonal())).reshaped();
  const Matrix original = whole;
  const PanelBuffer scratch = PanelBuffer::scratch(cpu, packed_size(size), kTile);
  cpu.run(AddLogDetSymmetric{{}, panel(totals), panel(diagonal), shared(base), scratch}, 1, kTile);
  cpu.run(AddLogDetGeneral{{}, panel(totals).from_row(1), panel(whole), size}, 1, kTile);
  for (Index i = 0; i < kTile; ++i) {
    const double expected =
        std::log(Eigen::MatrixXd(as_matrix(Vector(original.col(i)).data(), size, size)).determinant());
    for (const double total : totals.col(i))
      CHECK((i == 3 ? total == -kInfinity : total == Approx(expected).margin(1e-10)));
  }
}

TEST_CASE("every lasso solver meets the optimality conditions") {
  CpuDevice cpu(GENERATE(1, 4, 8));
  const LassoSolver solver = GENERATE(LassoSolver::cd, LassoSolver::girls, LassoSolver::lca);
  const unsigned seed = GENERATE(1, 2, 3);
  constexpr Index kSize = 9;
  const Matrix covariance = gram(normal_matrix(kSize + 2, kSize, seed)) / kSize,
               precision = Eigen::MatrixXd(covariance).inverse();
  std::vector<SiteRow> sites(kSize, {SiteKind::laplace, 1.5, 0, 0.8, 0, 0});
  sites[0].kind = SiteKind::flat;
  sites[1] = {SiteKind::scale, 4, 0, 0.3, 0, 0};
  Matrix centre = 2 * normal_matrix(kSize, kTile, seed + 10), dual = Matrix::Zero(kSize, kTile), unsolved(1, kTile);
  const PanelBuffer scratch = PanelBuffer::scratch(cpu, lasso_scratch_rows(solver, kSize), kTile);
  cpu.run(SolveLassos{{},
                      panel(dual),
                      panel(centre),
                      panel(unsolved),
                      scratch,
                      sites.data(),
                      shared(covariance),
                      shared(precision),
                      1 / symmetric_eigenvalues(precision).maxCoeff(),
                      solver},
          1, kTile);
  const Matrix y = centre - covariance * dual;
  const Eigen::ArrayXXd coefficients = y.bottomRows(kSize - 2), slopes = dual.bottomRows(kSize - 2);
  CHECK(unsolved.sum() == 0);
  CHECK(dual.row(0).cwiseAbs().maxCoeff() < 1e-6);
  CHECK((dual.row(1).array() * y.row(1).array() + 4).abs().maxCoeff() < 1e-5);
  CHECK(slopes.abs().maxCoeff() < 1.2 + 1e-6);
  CHECK((coefficients.abs() * 1.2 - coefficients * slopes).abs().maxCoeff() < 1e-5);
  CHECK((coefficients.abs() < 1e-6).count() > 10);
}

TEST_CASE("a layer's slope is its spline's derivative, inside the table and beyond it") {
  CpuDevice cpu(GENERATE(1, 4, 8));
  Numbers spline(kSplineSize);
  fit_layer({SiteKind::laplace, 2, 0.3, 0.8, 0.7, -0.2}, spline);
  const Matrix coupling = Matrix::Zero(1, 1), t = Vector::LinSpaced(kTile, -9.03, 9).transpose();
  const auto apply = [&](double nudge) {
    Matrix rows = Matrix::Zero(3, kTile);
    rows.row(0) = t.array() + nudge;
    const Panel shift = panel(rows);
    cpu.run(ApplyLayers{{}, shift, {}, shift.from_row(1), shift.from_row(2), spline.data(), nullptr, shared(coupling)},
            1, kTile);
    return rows;
  };
  const Eigen::ArrayXXd slope = 1 + (apply(1e-6).row(0) - apply(-1e-6).row(0)).array() / 2e-6,
                        value = apply(0).row(0) + t;
  CHECK(largest_gap(apply(0).row(1), slope.log() + (t.array().square() - value.square()) / 2) < 1e-6);
}

TEST_CASE("each basis's Jacobian is the derivative of its values") {
  CpuDevice cpu(GENERATE(1, 8));
  const Basis kind = GENERATE(Basis::ridge, Basis::hermite, Basis::laplace);
  constexpr Index kSize = 3;
  Gaussian gaussian;
  gaussian.directions = cholesky(gram(normal_matrix(6, kSize, 1))).value().rowwise().normalized();
  Expansion expansion = identity_expansion(kind, 3, kSize);
  if (kind == Basis::ridge) expansion.ridge = 0.05 * normal_matrix(expansion.ridge.size(), 1, 2);
  if (kind != Basis::ridge) expansion.coefficients += 0.01 * normal_matrix(kSize, expansion.coefficients.cols(), 2);
  const auto fitting = make_basis(cpu, gaussian, expansion, BasisUse::fitting),
             drawing = make_basis(cpu, gaussian, expansion, BasisUse::drawing);

  // Column 0 is the point, and the others are nudged up and down in each variable.
  Matrix z = normal_matrix(kSize, 1, 3).replicate(1, kTile), features(drawing->work_rows(), kTile),
         values(kSize, kTile);
  z.middleCols(1, kSize).diagonal().array() += 1e-5;
  z.middleCols(1 + kSize, kSize).diagonal().array() -= 1e-5;
  Matrix packed(packed_size(kSize), kTile), total = Matrix::Zero(1, kTile);
  fitting->expand(panel(features), panel(z), kTile);
  fitting->evaluate(panel(values), panel(features), kTile);
  fitting->symmetric_jacobian(panel(packed), panel(features), kTile);
  drawing->add_log_determinant(panel(total), panel(features), PanelBuffer::scratch(cpu, packed_size(kSize), kTile),
                               kTile);
  const Matrix jacobian = (values.middleCols(1, kSize) - values.middleCols(1 + kSize, kSize)) / 2e-5;
  CHECK(largest_gap(packed.col(0), pack_symmetric(jacobian)) < 1e-8);
  CHECK(total(0, 0) == Approx(std::log(Eigen::MatrixXd(jacobian).determinant())).margin(1e-8));
}

}  // namespace
}  // namespace lariat::test
