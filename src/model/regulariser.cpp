#include "model/regulariser.hpp"

#include "lariat/error.hpp"

namespace lariat {
namespace {

// For a penalty that its solver knows whole.
class Plain final : public Regulariser {
 public:
  Plain(PenaltyShape shape, double degree) : shape_(shape), degree_(degree) {}
  PenaltyShape shape() const override { return shape_; }
  double degree() const override { return degree_; }

 private:
  PenaltyShape shape_;
  double degree_;
};

}  // namespace

// NOLINTBEGIN(readability-redundant-declaration): only a unity build has seen these.
std::shared_ptr<const Regulariser> convex_power(double q);
std::shared_ptr<const Regulariser> concave_power(double q);
std::shared_ptr<const Regulariser> falling_slope(double from, double to);
// NOLINTEND(readability-redundant-declaration)

std::shared_ptr<const Regulariser> make_regulariser(Penalty kind, double q) {
  switch (kind) {
    case Penalty::elastic_net: return std::make_shared<Plain>(PenaltyShape::elastic, 1);
    case Penalty::group: return std::make_shared<Plain>(PenaltyShape::grouped, 1);
    case Penalty::mcp: return falling_slope(0, 3);
    case Penalty::scad: return falling_slope(1, 3.7);
    case Penalty::adaptive:
    case Penalty::lasso:
    case Penalty::ols: return std::make_shared<Plain>(PenaltyShape::absolute, 1);
    case Penalty::ridge: return convex_power(2);
    case Penalty::subset: return std::make_shared<Plain>(PenaltyShape::count, 0);
    case Penalty::garrote: return std::make_shared<Plain>(PenaltyShape::shrinkage_factors, 0);
    case Penalty::lq:
      if (q == 0 || q == 1) return make_regulariser(q == 0 ? Penalty::subset : Penalty::lasso, q);
      return q > 1 ? convex_power(q) : concave_power(q);
  }
  throw InputError("there is no such penalty.");
}

Vector lasso_residuals(const Vector& coefficients, const Vector& scores, const Vector& penalties) {
  const auto b = coefficients.array(), g = scores.array();
  return (b == 0).select((g.abs() - penalties.array()).max(0), (g - b.sign() * penalties.array()).abs());
}

}  // namespace lariat
