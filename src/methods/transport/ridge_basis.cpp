#include "methods/transport/ridge_basis.hpp"

namespace lariat {
namespace {

using kernels::kRidgeKnots;
using kernels::packed_size;

// Row a is the direction of ridge feature a.
Matrix repeat_directions(const Matrix& directions) {
  Matrix repeated(kRidgeKnots * directions.rows(), directions.cols());
  for (Index a = 0; a < repeated.rows(); ++a) repeated.row(a) = directions.row(a / kRidgeKnots);
  return repeated;
}

// The rows of `features` are: 1, z and the ridge features; 1 and the slopes f_j'; then room to work.
class RidgeBasis final : public DeviceBasis {
 public:
  RidgeBasis(Device& device, const Matrix& directions, BasisUse use)
      : device_(device),
        d_(directions.rows()),
        terms_(1 + d_ + kRidgeKnots * d_),
        use_(use),
        repeated_(repeat_directions(directions)),
        inverse_(use == BasisUse::drawing ? invert_lower(directions) : Matrix()),
        log_volume_(log_determinant(directions)),
        directions_(device, directions),
        coefficients_(device, Matrix::Zero(d_, terms_)),
        ridge_(device, kRidgeKnots * d_) {
    Matrix table =
        Matrix::Zero(use == BasisUse::fitting ? 1 + d_ : d_, use == BasisUse::fitting ? packed_size(d_) : d_);
    for (Index j = 0; use == BasisUse::fitting && j < d_; ++j) {
      table.row(1 + j) = pack_symmetric(directions.row(j).transpose() * directions.row(j));
    }
    table_ = DeviceMatrix(device, table);
  }

  kernels::Law law() const override { return kernels::Law::normal; }
  Index work_rows() const override { return terms_ + 1 + (3 + kRidgeKnots) * d_; }
  Index moment_count() const override { return d_ * (1 + d_) + packed_size(d_) + kRidgeKnots * d_; }

  void set(const Expansion& expansion) override {
    Matrix whole(d_, terms_);
    whole << expansion.coefficients, repeated_.transpose() * expansion.ridge.asDiagonal();
    coefficients_.upload(span_of(whole));
    ridge_.upload(span_of(expansion.ridge));
    const Matrix linear = expansion.coefficients.rightCols(d_);
    if (use_ == BasisUse::fitting) return table_.upload(span_of(pack_symmetric(linear)));
    // det(M + U' diag(f') U) = det(U)^2 det(U'^-1 M U^-1 + diag(f')), so a draw adds only a diagonal.
    table_.upload(span_of(Matrix(inverse_.transpose() * linear * inverse_)));
  }

  void expand(Panel features, Panel z, Index width) const override {
    const Panel t = spare(features), ridge = features.from_row(1 + d_);
    device_.run(kernels::Fill{{}, features, 1}, 1, width);
    device_.run(kernels::Copy{{}, features.from_row(1), z}, d_, width);
    device_.multiply(t, Write::assign, *directions_, z, width);
    device_.run(kernels::RidgeFeatures{{}, ridge, t}, d_, width);
    device_.run(kernels::Fill{{}, features.from_row(terms_), 1}, 1, width);
    device_.run(kernels::RidgeSlopes{{}, features.from_row(terms_ + 1), ridge, ridge_.data()}, d_, width);
  }

  void evaluate(Panel out, Panel features, Index width) const override {
    device_.multiply(out, Write::assign, *coefficients_, features, width);
  }

  void add_log_determinant(Panel total, Panel features, Panel scratch, Index width) const override {
    device_.run(kernels::AddLogDetSymmetric{{}, total, features.from_row(terms_ + 1), *table_, scratch}, 1, width);
    device_.run(kernels::AddNorm{{}, total, features, log_volume_, false}, 1, width);  // The first feature is 1.
  }

  void symmetric_jacobian(Panel out, Panel features, Index width) const override {
    device_.multiply(out, Write::assign, table_->transposed(), features.from_row(terms_), width);
  }

  void sum_moments(double* out, Panel state, Panel used, Panel features, Index width) const override {
    const Panel value = spare(features), curvature = value.from_row(d_), shares = curvature.from_row(d_);
    const Panel matrices = state.from_row(d_);
    device_.sum_outer(out, Write::assign, state, d_, features, 1 + d_, width);
    out += d_ * (1 + d_);
    device_.sum_rows(out, Write::assign, matrices, packed_size(d_), used, width);
    device_.multiply(value, Write::assign, *directions_, state, width);
    device_.multiply(curvature, Write::assign, table_->block(1, 0, d_, packed_size(d_)), matrices, width);
    device_.run(kernels::RidgeMoments{{}, shares, features.from_row(1 + d_), value, curvature}, d_, width);
    device_.sum_rows(out + packed_size(d_), Write::assign, shares, kRidgeKnots * d_, used, width);
  }

  // The Gram matrices of [1, z, features] and of [1, the features' derivatives].
  Numbers gram_of(const Matrix& features) const override {
    Matrix slopes = 1 - features.middleCols(d_, terms_ - d_).array().square();
    slopes.col(0).setOnes();
    Numbers both;
    for (const Matrix& product : {gram(features.leftCols(terms_)), gram(slopes)}) {
      both.insert(both.end(), product.data(), product.data() + product.size());
    }
    return both;
  }

 private:
  Panel spare(Panel features) const { return features.from_row(terms_ + 1 + d_); }

  Device& device_;
  Index d_, terms_;
  BasisUse use_;
  Matrix repeated_, inverse_;
  double log_volume_;
  DeviceMatrix directions_, coefficients_;
  DeviceMatrix table_;  // For fitting, the packed M and u_j u_j' by rows. For drawing, U'^-1 M U^-1.
  Buffer<double> ridge_;
};

// The training points have mean 0 and covariance I exactly, so b and M have closed forms given the ridge
// coefficients. Putting those in leaves one equation per ridge feature.
class RidgeConsensus final : public Consensus {
 public:
  RidgeConsensus(const Matrix& directions, const Numbers& gram)
      : d_(directions.rows()), u_(repeat_directions(directions)) {
    const Index count = u_.rows(), terms = 1 + d_ + count;
    const auto values = as_matrix(gram.data(), terms, terms);
    const auto slopes = as_matrix(gram.data() + values.size(), 1 + count, 1 + count);
    means_ = values.col(0).tail(count);
    w_ = values.block(1 + d_, 1, count, d_) + slopes.col(0).tail(count).asDiagonal() * u_;
    const Matrix uu = u_ * u_.transpose(), uw = u_ * w_.transpose(), ww = w_ * w_.transpose();
    const Matrix covariance = values.bottomRightCorner(count, count) - means_ * means_.transpose();
    Matrix reduced = uu.cwiseProduct(covariance + uu.cwiseProduct(slopes.bottomRightCorner(count, count)) - ww / 4) -
                     uw.cwiseProduct(uw.transpose()) / 4;
    reduced.diagonal().array() += 1e-7;
    factor_ = cholesky_or_fail(reduced, "the consensus matrix");
  }

  Step solve(const Numbers& moments, const Matrix& /*drift*/) const override {
    const auto affine = as_matrix(moments.data(), d_, 1 + d_);
    const Vector mean = affine.col(0), shares = as_vector(moments).tail(u_.rows());
    const Matrix target = symmetric(affine.rightCols(d_)) + unpack_symmetric(moments.data() + affine.size(), d_);
    const Vector right = shares - means_.cwiseProduct(u_ * mean) - (u_ * target).cwiseProduct(w_).rowwise().sum() / 2;

    Step step{{Basis::ridge, 1, Matrix(d_, 1 + d_), solve_cholesky(factor_, right)}, {}, {}};
    const Vector& c = step.expansion.ridge;
    const Vector shift = mean - u_.transpose() * c.cwiseProduct(means_);
    const Matrix linear = (target - symmetric(u_.transpose() * c.asDiagonal() * w_)) / 2;
    step.expansion.coefficients << shift, linear;
    step.solution = joined(shift, linear, c);
    step.right_side = joined(mean, target, shares);
    return step;
  }

 private:
  static Matrix symmetric(const Matrix& a) { return (a + a.transpose()) / 2; }

  static Vector joined(const Vector& first, const Matrix& second, const Vector& third) {
    Vector all(first.size() + second.size() + third.size());
    all << first, as_vector(span_of(second)), third;
    return all;
  }

  Index d_;
  Matrix u_;
  Matrix w_;  // Row a is E[feature_a z] + E[feature_a'] u_a: how feature a overlaps with M.
  Vector means_;
  Matrix factor_;
};

// A lower bound on min(0, f'). Between grid points f' can dip by at most step^2 / 8 times the largest |f'''|.
double least_slope(const Vector& coefficients) {
  constexpr double kStep = 1.0 / 64;
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(24 * 64 + 1, -12, 12);
  Eigen::ArrayXd slope = Eigen::ArrayXd::Zero(t.size());
  for (Index k = 0; k < kRidgeKnots; ++k) {
    const Eigen::ArrayXd growth = (2 * (t - static_cast<double>(k - 2))).exp();
    slope += 4 * coefficients[k] * growth / (1 + growth).square();
  }
  return std::min(slope.minCoeff(), 0.0) - square(kStep) / 4 * coefficients.cwiseAbs().sum();
}

}  // namespace

std::unique_ptr<DeviceBasis> make_ridge_basis(Device& device, const Matrix& directions, BasisUse use) {
  return std::make_unique<RidgeBasis>(device, directions, use);
}

std::unique_ptr<Consensus> make_ridge_consensus(const Matrix& directions, const Numbers& gram) {
  return std::make_unique<RidgeConsensus>(directions, gram);
}

double monotonicity_certificate(const Matrix& directions, const Expansion& expansion) {
  Vector dips(directions.rows());
  for (Index j = 0; j < dips.size(); ++j) dips[j] = least_slope(expansion.ridge.segment(kRidgeKnots * j, kRidgeKnots));
  return symmetric_eigenvalues(expansion.coefficients.rightCols(dips.size()) +
                               directions.transpose() * dips.asDiagonal() * directions)[0];
}

}  // namespace lariat
