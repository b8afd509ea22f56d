#include "methods/gibbs/conditional.hpp"

#include "base/random.hpp"

namespace lariat {
namespace {

using kernels::ChainStep;

// One chain's conditional. It needs no sigma until it draws.
struct Factored {
  Matrix lower;
  Vector centre;
  double least_energy = 0;
  double log_volume = 0;  // Half the log of the ratio of posterior to prior covariance determinants
  bool accurate = true;
  // The wide form only
  Vector sds;
  Matrix flat_lower;
};

Matrix cholesky_or_identity(const Matrix& a, bool& accurate) {
  std::optional<Matrix> lower = cholesky(a);
  accurate = accurate && lower && (lower->diagonal().array().square() > 1e-14 * a.diagonal().array()).all();
  return lower ? std::move(*lower) : Matrix::Identity(a.rows(), a.cols());
}

Factored factor_tall(Matrix gram, const Vector& precisions) {
  const Index d = precisions.size();
  Factored out;
  gram.diagonal().head(d) += precisions;
  out.lower = cholesky_or_identity(gram, out.accurate);
  out.centre = out.lower.row(d).head(d);
  out.least_energy = square(out.lower(d, d));
  out.log_volume = (precisions.array() > 0).select(precisions.array().log(), 0).sum() / 2 -
                   out.lower.diagonal().head(d).array().log().sum();
  return out;
}

Vector prior_sds(const Vector& precisions) {
  return (precisions.array() > 0).select(precisions.array().sqrt().inverse(), 0);
}

// Bhattacharya, Chakraborty and Mallick (2016): with the penalised coefficients integrated out, the response has
// covariance I + X diag(sd^2) X', given here without the I. The flat ones are then a generalised least-squares problem.
Factored factor_wide(const Matrix& columns, Matrix covariance, const Vector& precisions, std::vector<Index> flat) {
  const Index d = precisions.size(), count = std::ssize(flat);
  Factored out;
  out.sds = prior_sds(precisions);
  covariance.diagonal().array() += 1;
  out.lower = cholesky_or_identity(covariance, out.accurate);
  flat.push_back(d);
  out.flat_lower = cholesky_or_identity(
      gram(solve_lower(out.lower, Matrix(columns(flat, Eigen::indexing::all).transpose()))), out.accurate);
  out.centre = out.flat_lower.row(count).head(count);
  out.least_energy = square(out.flat_lower(count, count));
  out.log_volume = -log_determinant(out.lower) / 2 - out.flat_lower.diagonal().head(count).array().log().sum();
  return out;
}

class ByChain final : public Conditional {
 public:
  ByChain(kernels::CpuDevice& cpu, const ChainModel& model, GlobalMove global, Index width)
      : cpu_(cpu),
        model_(model),
        global_(std::move(global)),
        d_(model.size()),
        noise_(d_ + (model.is_wide() ? model.length() : 0), width),
        mixing_(Matrix::Zero(model.weights.size(), width)),
        factors_(width),
        weighted_(width) {}

  void factor(const ChainStep& step, Index chains) override {
    Eigen::Map<Matrix> state(step.state.data, step.rows.count(), step.state.stride);
    Matrix uniforms(8, noise_.cols());
    fill_noise(cpu_, uniforms, step, kernels::Law::uniform, Part::choice);
    if (model_.is_logistic()) draw_polya_gammas(step, state, uniforms, chains);
    for (Index c = 0; c < chains; ++c) {
      auto precisions = state.col(c).segment(step.rows.precision(0), d_);
      Matrix products = products_at(c, precisions);
      factors_[c] = factor_at(c, products, precisions);
      if (global_.power != 0) move_global_scale(step.rows, state, c, products, uniforms.col(c).tail(2));
      if (global_.power != 0 && model_.is_wide() && d_ > 4 * model_.length()) roam(step, state, c, products);
      state(step.rows.energy(), c) = factors_[c].least_energy;
      state(step.rows.trouble(), c) += factors_[c].accurate ? 0 : 1;
    }
  }

  void draw(const ChainStep& step, Index chains, double temperature) override {
    Eigen::Map<Matrix> state(step.state.data, step.rows.count(), step.state.stride);
    fill_noise(cpu_, noise_, step, kernels::Law::normal, Part::main);
    for (Index c = 0; c < chains; ++c) {
      const Vector noise = noise_.col(c) * (state(step.rows.sigma(), c) * std::sqrt(temperature));
      double& energy = state(step.rows.energy(), c);
      energy += noise.squaredNorm();
      state.col(c).head(d_) =
          model_.is_wide() ? draw_wide(c, noise, energy) : solve_upper(factors_[c].lower, factors_[c].centre + noise);
    }
  }

 private:
  const Matrix& columns(Index chain) const { return model_.is_logistic() ? weighted_[chain] : model_.columns; }

  // Over the rows in a wide model, and otherwise over the columns. A Gaussian model has the latter already.
  Matrix products_at(Index chain, const Vector& precisions) const {
    if (model_.is_wide()) return covariance_at(chain, prior_sds(precisions));
    return model_.is_logistic() ? gram_of_rows(columns(chain)) : Matrix();
  }

  // It is added to the noise's identity matrix. While its entries are moderate, single precision errs by 1e-5 of that.
  Matrix covariance_at(Index chain, const Vector& sds) const {
    const double mean_variance =
        sds.squaredNorm() * square(model_.column_length) / static_cast<double>(model_.length());
    return (model_.by_sweeps && mean_variance < 30 ? rough_scaled_gram : scaled_gram)(sds, columns(chain));
  }

  Factored factor_at(Index chain, const Matrix& products, const Vector& precisions) const {
    if (model_.is_wide()) return factor_wide(columns(chain), products, precisions, flat_);
    return factor_tall(model_.is_logistic() ? products : model_.gram, precisions);
  }

  // Beside the products, further tries at the global scale cost little.
  void roam(const ChainStep& step, Eigen::Map<Matrix>& state, Index chain, Matrix& products) {
    const Index tries = std::clamp<Index>(d_ / (4 * model_.length()), 3, 8);
    const Numbers uniforms = variates(cpu_, Law::uniform, part_of(step.stream, Part::local_scale),
                                      static_cast<Index>(step.first_item) + chain, 2 * tries);
    for (Index k = 0; k < tries; ++k)
      move_global_scale(step.rows, state, chain, products, as_vector(uniforms).segment(2 * k, 2), 7);
  }

  void move_global_scale(kernels::ChainRows rows, Eigen::Map<Matrix>& state, Index chain, Matrix& products,
                         const Vector& uniforms, double reach = 4) {
    const auto log_density = [&](const Factored& at, double global) {
      const double misfit = global_.integrates_sigma ? model_.freedom * std::log(at.least_energy)
                                                     : at.least_energy / square(state(rows.sigma(), chain));
      return at.log_volume - misfit / 2 + global_.log_prior(global);
    };
    auto precisions = state.col(chain).segment(rows.precision(0), d_);
    double& global = state(rows.global(), chain);
    const double ratio = std::exp(reach * (uniforms[0] - 0.5)), moved = global * std::pow(ratio, 1 / global_.power);
    const Vector next = ratio * precisions;
    Matrix changed = model_.is_wide() ? Matrix(products / ratio) : products;
    Factored proposed = factor_at(chain, changed, next);
    if (!proposed.accurate ||
        !(std::log(uniforms[1]) < log_density(proposed, moved) - log_density(factors_[chain], global)))
      return;
    factors_[chain] = std::move(proposed);
    products = std::move(changed);
    precisions = next;
    global = moved;
  }

  Vector draw_wide(Index chain, const Vector& noise, double& energy) const {
    const Factored& factored = factors_[chain];
    const auto x = columns(chain).topRows(d_);
    Vector beta = factored.sds.cwiseProduct(noise.head(d_));
    beta(flat_) = solve_upper(factored.flat_lower, factored.centre + noise(flat_));
    const Vector dual = solve_cholesky(
        factored.lower, Vector(columns(chain).row(d_).transpose() - x.transpose() * beta - noise.tail(x.cols())));
    const Vector pull = factored.sds.cwiseProduct(x * dual);
    // The residual is the dual plus the rows' noise.
    energy = (dual + noise.tail(x.cols())).squaredNorm() +
             (noise.head(d_) + pull).cwiseProduct(model_.penalized).squaredNorm();
    return beta + factored.sds.cwiseProduct(pull);
  }

  // Polya-Gamma chains crawl along the direction that separates the classes, so first try stretching the whole vector.
  double stretch(const Vector& beta, const Vector& precisions, const Vector& margins, const Vector& uniforms) const {
    const double log_factor = (uniforms[0] - 0.5) * std::exp(-2 * uniforms[1]) * 8 / std::sqrt(static_cast<double>(d_));
    const double factor = std::exp(log_factor);
    const double gain = static_cast<double>(d_) * log_factor -
                        (square(factor) - 1) * beta.cwiseAbs2().dot(precisions) / 2 +
                        model_.log_likelihood(factor * margins) - model_.log_likelihood(margins);
    return std::log(uniforms[2]) < gain ? factor : 1;
  }

  // Separated classes leave the global scale almost free, but only if the coefficients stretch along with it.
  double stretch_with_scale(kernels::ChainRows rows, Eigen::Map<Matrix>& state, Index chain, const Vector& margins,
                            const Vector& uniforms) const {
    const double log_factor = (uniforms[0] - 0.5) * std::exp(-3 * uniforms[1]) * 6, factor = std::exp(log_factor);
    double& global = state(rows.global(), chain);
    const double moved = global * std::pow(factor, -2 / global_.power);
    const double gain = static_cast<double>(flat_.size()) * log_factor + global_.log_prior(moved) -
                        global_.log_prior(global) + model_.log_likelihood(factor * margins) -
                        model_.log_likelihood(margins);
    if (!(std::log(uniforms[2]) < gain)) return 1;
    state.col(chain).segment(rows.precision(0), d_) /= square(factor);
    global = moved;
    return factor;
  }

  // Given its Polya-Gamma variate w, a row of weight k is a normal observation k / (2w) with precision w.
  void draw_polya_gammas(const ChainStep& step, Eigen::Map<Matrix>& state, const Matrix& uniforms, Index chains) {
    for (Index c = 0; c < chains; ++c) {
      const Vector beta = state.col(c).head(d_);
      Vector margins = model_.columns.topRows(d_).transpose() * beta;
      margins *= stretch(beta, state.col(c).segment(step.rows.precision(0), d_), margins, uniforms.col(c));
      if (global_.power != 0)
        margins *= stretch_with_scale(step.rows, state, c, margins, uniforms.col(c).segment(3, 3));
      mixing_.col(c) = margins;
    }
    mixing_.rightCols(mixing_.cols() - chains).setConstant(100);  // Idle lanes then never hold the others up.
    const kernels::Panel panel = panel_of(mixing_);
    cpu_.run(kernels::DrawVariates{{},
                                   panel,
                                   panel,
                                   panel,
                                   kernels::Variate::polya_gamma,
                                   0,
                                   model_.weights.data(),
                                   part_of(step.stream, Part::rate),
                                   step.first_item},
             mixing_.rows(), mixing_.cols());
    for (Index c = 0; c < chains; ++c) {
      const Vector roots = Vector(mixing_.col(c)).cwiseSqrt();
      weighted_[c].resize(d_ + 1, roots.size());
      for (Index j = 0; j < d_; ++j) weighted_[c].row(j) = model_.columns.row(j).cwiseProduct(roots.transpose());
      weighted_[c].row(d_) = model_.weights.cwiseQuotient(2 * roots);
    }
  }

  kernels::CpuDevice& cpu_;
  const ChainModel& model_;
  GlobalMove global_;
  Index d_;
  Indices flat_ = model_.flat();
  Matrix noise_, mixing_;
  std::vector<Factored> factors_;
  std::vector<Matrix> weighted_;
};

}  // namespace

void fill_noise(kernels::CpuDevice& cpu, Matrix& out, const ChainStep& step, kernels::Law law, Part part) {
  cpu.run(kernels::FillRandom{{}, panel_of(out), out.rows(), law, part_of(step.stream, part), step.first_item},
          (out.rows() + 1) / 2, out.cols());
}

std::unique_ptr<Conditional> conditional_by_chain(kernels::CpuDevice& cpu, const ChainModel& model,
                                                  const GlobalMove& global, Index width) {
  return std::make_unique<ByChain>(cpu, model, global, width);
}

}  // namespace lariat
