#include "methods/transport/polynomial_basis.hpp"

#include "methods/transport/chaos.hpp"

namespace lariat {
namespace {

using kernels::packed_size;

// The rows of `features` are the terms, the univariate polynomials, and for drawing a whole Jacobian.
class PolynomialBasis final : public DeviceBasis {
 public:
  PolynomialBasis(Device& device, const Expansion& shape, BasisUse use)
      : device_(device),
        law_(law_of(shape.basis)),
        d_(shape.coefficients.rows()),
        order_(shape.order),
        use_(use),
        chaos_(law_, d_, shape.order),
        recurrence_(device, chaos_.recurrence),
        terms_(device, chaos_.terms),
        coefficients_(device, shape.coefficients),
        table_(device, Matrix::Zero(use == BasisUse::fitting ? packed_size(d_) : d_ * d_, chaos_.lower_size)) {}

  kernels::Law law() const override { return law_; }
  Index work_rows() const override { return chaos_.size() + d_ * order_ + (use_ == BasisUse::drawing ? d_ * d_ : 0); }
  Index moment_count() const override { return d_ * chaos_.size() + packed_size(d_) * chaos_.lower_size; }

  void set(const Expansion& expansion) override {
    coefficients_.upload(span_of(expansion.coefficients));
    const Matrix table = chaos_.jacobian_table(expansion.coefficients);
    if (use_ == BasisUse::drawing) return table_.upload(span_of(table));
    Matrix packed(packed_size(d_), table.cols());
    for (Index k = 0; k < table.cols(); ++k)
      packed.col(k) = pack_symmetric(as_matrix(Vector(table.col(k)).data(), d_, d_));
    table_.upload(span_of(packed));
  }

  void expand(Panel features, Panel z, Index width) const override {
    const Panel polynomials = features.from_row(chaos_.size());
    device_.run(kernels::Fill{{}, features, 1}, 1, width);
    device_.run(kernels::Polynomials{{}, polynomials, z, order_, recurrence_.data()}, d_, width);
    device_.run(kernels::PolynomialTerms{{}, features, polynomials, terms_.data()}, chaos_.size() - 1, width);
  }

  void evaluate(Panel out, Panel features, Index width) const override {
    device_.multiply(out, Write::assign, *coefficients_, features, width);
  }

  void add_log_determinant(Panel total, Panel features, Panel /*scratch*/, Index width) const override {
    const Panel jacobian = features.from_row(chaos_.size() + d_ * order_);
    device_.multiply(jacobian, Write::assign, *table_, features, width);
    device_.run(kernels::AddLogDetGeneral{{}, total, jacobian, d_}, 1, width);
  }

  void symmetric_jacobian(Panel out, Panel features, Index width) const override {
    device_.multiply(out, Write::assign, *table_, features, width);
  }

  void sum_moments(double* out, Panel state, Panel /*used*/, Panel features, Index width) const override {
    device_.sum_outer(out, Write::assign, state, d_, features, chaos_.size(), width);
    device_.sum_outer(out + d_ * chaos_.size(), Write::assign, state.from_row(d_), packed_size(d_), features,
                      chaos_.lower_size, width);
  }

  Numbers gram_of(const Matrix& features) const override {
    const Matrix product = gram(features.leftCols(chaos_.size()));
    return {product.data(), product.data() + product.size()};
  }

 private:
  Device& device_;
  kernels::Law law_;
  Index d_, order_;
  BasisUse use_;
  Chaos chaos_;
  Buffer<double> recurrence_;
  Buffer<kernels::TermRow> terms_;
  DeviceMatrix coefficients_, table_;
};

// Derivatives of terms are combinations of lower terms, so one Gram matrix serves for values and Jacobians.
class PolynomialConsensus final : public Consensus {
 public:
  PolynomialConsensus(const Expansion& shape, const Numbers& gram)
      : shape_(shape), d_(shape.coefficients.rows()), chaos_(law_of(shape.basis), d_, shape.order) {
    Matrix normal = as_matrix(gram.data(), chaos_.size(), chaos_.size());
    lower_gram_ = normal.topLeftCorner(chaos_.lower_size, chaos_.lower_size);
    for (const auto& a : chaos_.derivatives) {
      for (const auto& b : chaos_.derivatives) {
        if (a.variable == b.variable) normal(a.term, b.term) += a.weight * b.weight * lower_gram_(a.lower, b.lower);
      }
    }
    normal.diagonal().array() += 1e-9;
    factor_ = cholesky_or_fail(normal, "the consensus matrix");
  }

  Step solve(const Numbers& moments, const Matrix& drift) const override {
    const auto values = as_matrix(moments.data(), d_, chaos_.size());
    const auto packed = as_matrix(moments.data() + values.size(), packed_size(d_), chaos_.lower_size);
    Matrix table = antisymmetric_table(drift) * lower_gram_;
    for (Index k = 0; k < table.cols(); ++k)
      table.col(k) += as_vector(span_of(unpack_symmetric(Vector(packed.col(k)).data(), d_)));
    const Matrix right = values + chaos_.pull_back(table);

    Step step{shape_, {}, as_vector(span_of(right))};
    step.expansion.coefficients = solve_cholesky(factor_, Matrix(right.transpose())).transpose();
    step.solution = as_vector(span_of(step.expansion.coefficients));
    const Matrix twist = antisymmetric_table(step.expansion.coefficients);
    step.asymmetry = (twist * lower_gram_).cwiseProduct(twist).sum();
    return step;
  }

 private:
  Matrix antisymmetric_table(const Matrix& coefficients) const {
    const Matrix table = chaos_.jacobian_table(coefficients);
    Matrix twist(table.rows(), table.cols());
    for (Index row = 0; row < table.rows(); ++row)
      twist.row(row) = (table.row(row) - table.row(row % d_ * d_ + row / d_)) / 2;
    return twist;
  }

  Expansion shape_;
  Index d_;
  Chaos chaos_;
  Matrix lower_gram_, factor_;
};

}  // namespace

std::unique_ptr<DeviceBasis> make_polynomial_basis(Device& device, const Expansion& shape, BasisUse use) {
  return std::make_unique<PolynomialBasis>(device, shape, use);
}

std::unique_ptr<Consensus> make_polynomial_consensus(const Expansion& shape, const Numbers& gram) {
  return std::make_unique<PolynomialConsensus>(shape, gram);
}

}  // namespace lariat
