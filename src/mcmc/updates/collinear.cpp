// Some combinations of columns are all but constant, as the sum of a category's indicators is. The data hardly resist a
// move along one, though they hold each of its coefficients tightly.
#include "mcmc/updates.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

class CollinearUpdate final : public Update {
 public:
  // Inverse iteration, from a few arbitrary starts.
  explicit CollinearUpdate(const Model& model) : model_(model), x_(model.predictors()) {
    const double typical = typical_information(model, model.y.weight);
    for (Index start = 1; start <= kStarts; ++start) {
      Vector direction = Vector::NullaryExpr(x_.width(), [&](Index j) {
        return std::sin(static_cast<double>(start) * square(static_cast<double>(j + 1)));
      });
      for (int round = 0; round < 3; ++round) direction = solve(direction, kRidge * typical).normalized();
      if (!(direction.dot(gram_times(direction)) < kMostInformation * typical)) break;
      directions_.emplace_back(direction);
    }
  }

  void prepare(const Tuning& tuning) override { information_ = typical_information(model_, tuning.curvatures); }

 private:
  static constexpr Index kStarts = 4, kSolverSteps = 12;
  // As shares of a column's own information.
  static constexpr double kRidge = 0.02, kMostInformation = 0.1;

  Vector gram_times(const Vector& direction) const {
    Terms fit = x_.times(direction.transpose()).transpose();
    if (model_.has_intercept) fit -= (model_.y.weight * fit).sum() / model_.y.weight.sum();
    return x_.transposed_times((model_.y.weight * fit).matrix().transpose()).transpose();
  }

  // Conjugate gradients, which need only come near.
  Vector solve(Vector residual, double ridge) const {
    Vector solution = Vector::Zero(residual.size()), search = residual;
    for (Index step = 0; step < kSolverSteps && residual.squaredNorm() > 1e-12; ++step) {
      const Vector image = gram_times(search) + ridge * search;
      const double before = residual.squaredNorm(), length = before / search.dot(image);
      solution += length * search;
      residual -= length * image;
      search = residual + residual.squaredNorm() / before * search;
    }
    return solution;
  }

  // A coefficient that its prior holds near zero stays behind.
  void apply(Chain& chain) const override {
    if (directions_.empty()) return;
    const Index p = x_.width(), output = chain.random.below(model_.outputs());
    const Terms variances = model_.variances(chain.point).segment(output * p, p),
                scores = directions_[chain.random.below(std::ssize(directions_))] * information_ /
                         (1 + information_ * variances),
                direction = scores * variances;
    auto coefficients = chain.point.coefficients.segment(model_.place_of_predictors(output), p);
    Terms move = Terms::Zero(chain.point.eta.size());
    move.segment(output * x_.rows(), x_.rows()) = x_.times(direction.matrix().transpose()).transpose();
    const Terms means = centre_move(chain, move);
    const double noise = square(model_.sigma(chain.point)), slope = (scores * coefficients.array()).sum() / noise,
                 curvature = (scores * direction).sum() / noise;
    if (!is_positive(curvature)) return;
    const auto likelihood = chain.along(move);
    const double step = chain.random.slice(
        [&](double by) { return likelihood(by) - by * (slope + curvature * by / 2); }, 3 / std::sqrt(curvature));
    take_move(chain, move, means, step);
    coefficients += step * direction.matrix();
  }

  const Model& model_;
  const ColumnBlocks& x_;
  std::vector<Terms> directions_;
  double information_ = 1;
};

}  // namespace

std::unique_ptr<Update> collinear_update(const Model& model) { return std::make_unique<CollinearUpdate>(model); }

}  // namespace lariat
