// A Gaussian model's coefficients, sigma and scale, drawn exactly through the covariance of the rows (Bhattacharya and
// others, 2016). A horseshoe's variances span too many orders for the row basis, which is in single precision.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// The response's covariance over sigma^2 is lower lower', with the coefficients integrated out.
struct RowCovariance {
  Terms variances;
  std::optional<Matrix> lower;
  double squares = 0;  // Of the whitened response
};

class WoodburyUpdate final : public Update {
 public:
  // The flat columns are integrated out by taking their fit from the weighted response and predictors.
  WoodburyUpdate(const Model& model, bool collapses_sigma)
      : model_(model),
        collapses_sigma_(collapses_sigma && model.learns_shape),
        roots_(model.y.weight.sqrt()),
        offsets_(model.y.with_offset(Terms::Zero(model.rows()))),
        flat_(model.flat() * roots_.asDiagonal()),
        flat_factor_(cholesky_or_fail(flat_ * flat_.transpose(), "the unpenalised columns' matrix")),
        columns_(model.predictors().dense({0, model.penalized()}) * roots_.asDiagonal()),
        response_(roots_.array() * (model.y.value - offsets_)) {
    columns_on_flat_ = solve_cholesky(flat_factor_, Matrix(flat_ * columns_.transpose()));
    response_on_flat_ = solve_cholesky(flat_factor_, Vector(flat_ * response_));
    columns_ -= columns_on_flat_.transpose() * flat_;
    response_ -= flat_.transpose() * response_on_flat_;
  }

 private:
  RowCovariance covariance_at(const Point& at) const {
    RowCovariance out{model_.variances(at), {}};
    Matrix covariance = scaled_gram(out.variances.sqrt(), columns_);
    covariance.diagonal().array() += 1;
    out.lower = cholesky(covariance);
    if (out.lower) out.squares = response_.dot(solve_cholesky(*out.lower, response_));
    return out;
  }

  double log_evidence(const Point& at, const RowCovariance& covariance) const {
    if (!covariance.lower) return -kInfinity;
    const double deviance = collapses_sigma_ ? model_.degrees_of_freedom() * std::log(covariance.squares)
                                             : covariance.squares / square(at.shape);
    return -(log_determinant(*covariance.lower) + deviance) / 2;
  }

  void move_scale(Chain& chain, RowCovariance& covariance) const {
    chain.move_prior_scale([&](double log_ratio) {
      RowCovariance proposed = covariance_at(chain.point);
      const double gain = log_evidence(chain.point, proposed) - log_evidence(chain.point, covariance);
      const bool is_accepted = chain.random.accepts(log_ratio + gain);
      if (is_accepted) covariance = std::move(proposed);
      return is_accepted;
    });
  }

  // A draw from the prior, with data made up for it, is corrected by the regression on how those miss the real data.
  void draw_coefficients(Chain& chain, const Terms& variances, const Matrix& lower) const {
    Point& at = chain.point;
    const double sd = at.shape * std::sqrt(chain.temperature);
    const auto noise = [&](Index count) -> Vector { return sd * chain.random.normals(count); };
    Vector drawn = variances.sqrt() * noise(variances.size()).array();
    const Vector gaps = response_ - columns_.transpose() * drawn - noise(model_.rows());
    drawn.array() += variances * (columns_ * solve_cholesky(lower, gaps)).array();
    const Vector along_flat = response_on_flat_ + solve_upper(flat_factor_, noise(flat_.rows()));
    at.coefficients << along_flat - columns_on_flat_ * drawn, drawn;
    at.eta = offsets_ + (columns_.transpose() * drawn + flat_.transpose() * along_flat).array() / roots_.array();
  }

  void apply(Chain& chain) const override {
    RowCovariance covariance = covariance_at(chain.point);
    if (covariance.lower && model_.prior().learns_scale()) move_scale(chain, covariance);
    if (!covariance.lower) {
      chain.state.singular += 1;
      return;
    }
    const Matrix& lower = *covariance.lower;
    if (collapses_sigma_)
      chain.set_shape(std::sqrt(covariance.squares / (2 * chain.random.gamma(model_.degrees_of_freedom() / 2))));
    draw_coefficients(chain, covariance.variances, lower);
  }

  const Model& model_;
  bool collapses_sigma_;
  Vector roots_;
  Terms offsets_;
  Matrix flat_, flat_factor_, columns_, columns_on_flat_;  // One column to a row, but for the last
  Vector response_, response_on_flat_;
};

}  // namespace

std::unique_ptr<Update> woodbury_update(const Model& model, bool collapses_sigma) {
  return std::make_unique<WoodburyUpdate>(model, collapses_sigma);
}

}  // namespace lariat
