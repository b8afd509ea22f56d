// What the coefficients of all classes have in common.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// The likelihood does not see this move, so each shift comes from the normal that the classes' priors make together.
class CommonShiftUpdate final : public Update {
  void apply(Chain& chain) const override {
    const Model& model = chain.model;
    Point& at = chain.point;
    const Index p = model.penalized(), classes = model.outputs();
    const Terms coefficients = model.penalized_part(at), precisions = model.variances(at).inverse();
    Terms shifts = chain.random.normals(p);
    for (Index j = 0; j < p; ++j) {
      const auto own = Eigen::seqN(j, classes, p);
      const double total = precisions(own).sum();
      shifts[j] =
          std::isfinite(total) ? shifts[j] / std::sqrt(total) - (precisions(own) * coefficients(own)).sum() / total : 0;
    }
    model.set_penalized_part(at, coefficients + shifts.replicate(classes, 1));
    Terms move = model.predictors().times(shifts.matrix().transpose()).transpose();
    for (const Index t : model.groups) {
      if (model.terms[t].output == 0) shift_group(chain, t, move);
    }
    for (const Index t : model.stated) {
      if (model.terms[t].output == 0) shift_stated(chain, t, move);
    }
    // Nothing holds the flat coefficients' common part, so it is kept at zero.
    Eigen::Map<Matrix> by_class(at.coefficients.data(), classes, model.width() / classes);
    const Vector common = by_class.leftCols(model.flat().rows()).colwise().mean();
    by_class.leftCols(common.size()).rowwise() -= common.transpose();
    move -= (model.flat().transpose() * common).array();
    at.eta += move.replicate(classes, 1);
  }

  static void shift_stated(Chain& chain, Index t, Terms& move) {
    const Model& model = chain.model;
    for (Index j = 0; j < model.terms[t].width(); ++j) {
      std::vector<std::pair<const PriorLaw*, double*>> classes;
      double precision = 0;
      for (Index k = 0; k < model.outputs(); ++k) {
        const Term& own = model.terms[model.first_term(k) + t];
        precision += classes.emplace_back(&own.laws()[j], &chain.point.coefficients[own.places.first + j])
                         .first->site()
                         .precision;
      }
      const auto log_density = [&](double by) {
        double sum = 0;
        for (const auto& [law, value] : classes) sum += law->log_density(*value + by);
        return sum;
      };
      const double shift = chain.random.slice(log_density, 3 / std::sqrt(precision));
      for (const auto& [law, value] : classes) *value += shift;
      move += shift * model.terms[t].held().values.row(j).transpose().array();
    }
  }

  static void shift_group(Chain& chain, Index t, Terms& move) {
    const Model& model = chain.model;
    const GroupPrior& term = model.terms[t].group();
    const auto effects = [&](Index k) {
      return Eigen::Map<Matrix>(&chain.point.coefficients[model.terms[model.first_term(k) + t].places.first],
                                term.levels, term.effects);
    };
    Matrix total = Matrix::Zero(term.effects, term.effects), sums = Matrix::Zero(term.levels, term.effects);
    for (Index k = 0; k < model.outputs(); ++k) {
      const Matrix precision = term.precision(chain.point.covariances[model.first_term(k) + t]);
      total += precision;
      sums += effects(k) * precision;
    }
    const std::optional<Matrix> lower = cholesky(total);
    if (!lower) return;
    const Matrix inverse = invert_lower(*lower),
                 noise = as_matrix(chain.random.normals(model.terms[t].width()).data(), term.levels, term.effects);
    const Matrix shifts = (noise - sums * inverse.transpose()) * inverse;
    for (Index k = 0; k < model.outputs(); ++k) effects(k) += shifts;
    model.terms[t].held().add_product(shifts.data(), move.data());
  }
};

}  // namespace

std::unique_ptr<Update> common_shift_update() { return std::make_unique<CommonShiftUpdate>(); }

}  // namespace lariat
