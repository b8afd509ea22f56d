#include "methods/chains/recordings.hpp"
#include "model/ascertainment.hpp"

namespace lariat {
namespace {

bool explains_variance(const Model& model) {
  return model.prior().has_inclusion() && !model.prior().has_spike() && model.penalized() > 0;
}

void add_group_parameters(const Encoding& encoding, Layout& layout) {
  for (const auto& [kind, names_of_group] :
       {std::pair("group_sd", &GroupEncoding::sd_names), {"group_correlation", &GroupEncoding::correlation_names}}) {
    for (Index k = 0; k < encoding.grouped_outputs(); ++k) {
      const std::string prefix = encoding.grouped_outputs() > 1 ? encoding.classes[k] + ":" : "";
      for (const GroupEncoding& group : encoding.groups) {
        for (const std::string& name : (group.*names_of_group)()) layout.add(prefix + name, kind);
      }
    }
  }
}

// With the intercept and the centres taken into them, as the predictors are in their own units.
double* write_cutpoints(const Encoding& encoding, const Point& at, const double* coefficients, double* out) {
  const double shift =
      as_vector(encoding.centres).dot(as_vector({coefficients, encoding.centres.size()})) - at.coefficients[0];
  for (const double cut : at.cutpoints) *out++ = cut + shift;
  return out;
}

// The first is the log of the shape where the spread's columns are zero. The shape itself is at their means.
double* write_spread(const Encoding& encoding, const Point& at, double* out) {
  const Terms slopes = at.spread / as_vector(encoding.spread.sds).array();
  *out++ = std::log(at.shape * encoding.response_scale) - (slopes * as_vector(encoding.spread.means).array()).sum();
  return std::ranges::copy(slopes, out).out;
}

// Of the shared effects and of each environment's deviations, if the variants were not linked.
double* write_genetic_sds(const Encoding& encoding, const double* coefficients, double* out) {
  for (const Range own : in_blocks(encoding.variant_predictors(), encoding.variants.size()))
    *out++ = as_vector(encoding.sds)
                 .segment(own.first, own.size())
                 .cwiseProduct(Eigen::Map<const Vector>(coefficients + own.first, own.size()))
                 .norm();
  return out;
}

// For each of the encoding's groups: what gives one level's effects in the data's units, from those of the chain.
std::vector<SmallMatrix> effect_units(const Encoding& encoding) {
  std::vector<SmallMatrix> all;
  for (Index first = 0; const GroupEncoding& group : encoding.groups) {
    const Index count = std::max<Index>(std::ssize(group.effects), 1);
    SmallMatrix& units = all.emplace_back(encoding.response_scale * SmallMatrix::Identity(count, count));
    for (Index a = 0; a < std::ssize(group.effects); ++a, ++first) {
      units(a, a) /= group.scales[a];
      if (encoding.recoding) units(0, a) -= encoding.recoding->slope_centres[first] * units(a, a);
    }
  }
  return all;
}

double* write_group_parameters(const ChainProblem& problem, const std::vector<SmallMatrix>& units, const Point& at,
                               double* out) {
  const Model& model = problem.model;
  Numbers correlations;
  for (std::size_t k = 0; const Index t : problem.group_terms()) {
    const GroupPrior& prior = model.terms[t].group();
    const SmallMatrix root = units[k++ % units.size()].lazyProduct(prior.covariance_root(at.covariances[t]));
    for (Index a = 0; a < root.rows(); ++a) {
      *out++ = root.row(a).norm() * model.sigma(at);
      for (Index b = 0; b < a && prior.correlated; ++b)
        correlations.push_back(root.row(a).normalized().dot(root.row(b).normalized()));
    }
  }
  return std::ranges::copy(correlations, out).out;
}

// The share of what the flat and stated columns leave that the predictors explain, and the part of that due to large
// effects.
class ExplainedVariance {
 public:
  ExplainedVariance(const ChainProblem& problem, const Terms& weights)
      : model_(problem.model),
        shares_(weights / weights.sum()),
        basis_(explains_variance(model_) ? problem.unshrunk_columns() : Matrix(0, model_.rows())) {
    Matrix weighted(basis_.rows(), basis_.cols());
    for (Index k = 0; k < basis_.rows(); ++k) weighted.row(k) = weigh(basis_.row(k));
    if (basis_.rows() == 0) return;
    Matrix products = basis_ * weighted.transpose();
    if (!model_.stated.empty()) products.diagonal() *= 1 + 1e-10;  // Those need not be independent.
    basis_ = solve_lower(cholesky_or_fail(products, "the flat columns"), basis_);
  }

  double share(const Point& at, double noise) const {
    const Terms rest = model_.eta_without_predictors(at);
    Terms others = rest;
    others.head(model_.y.offset.size()) -= model_.y.offset;
    const double all = variance_of(at.eta - rest);
    return all / (all + variance_of(others) + noise);
  }

  double* write(Chain& chain, double* out) const {
    const Point& at = chain.point;
    *out++ =
        share(at, model_.stand_in ? model_.stand_in->latent_variance : model_.likelihood->latent_variance(chain.y));
    *out++ = std::min(
        variance_of(chain.large_etas) / (variance_of(at.eta - model_.eta_without_predictors(at)) + 1e-300), 1.0);
    return out;
  }

 private:
  // Its product with other values is their mean product over the real rows.
  Vector weigh(const Eigen::Ref<const Vector>& values) const {
    return model_.eta_moments.size() > 0 ? Vector(model_.eta_moments * values) : Vector(shares_ * values.array());
  }

  // The mean over the outputs.
  double variance_of(const Terms& eta) const {
    double sum = 0;
    for (Index k = 0; k < model_.outputs(); ++k) {
      const auto own = eta.segment(k * model_.rows(), model_.rows());
      const Vector weighted = weigh(own.matrix());
      sum += weighted.dot(own.matrix()) - (basis_ * weighted).squaredNorm();
    }
    return std::max(sum, 0.0) / static_cast<double>(model_.outputs());
  }

  const Model& model_;
  Terms shares_;
  Matrix basis_;
};

}  // namespace

Recording record_parameters(const ChainProblem& problem, bool shows_rate) {
  const Model& model = problem.model;
  const Encoding& encoding = problem.encoding;
  const Unscaler unscaler(encoding, model.learns_shape && model.y.cutpoints.size() == 0, shows_rate);
  Layout layout = unscaler.layout();
  for (Index k = 0; k < model.y.cutpoints.size(); ++k)
    layout.add(encoding.classes[k] + "|" + encoding.classes[k + 1], "cutpoint");
  if (!model.spread_laws.empty()) layout.add("intercept", "spread");
  for (const std::string& name : encoding.spread.names()) layout.add(name, "spread");
  add_group_parameters(encoding, layout);
  for (const char* name : {"all", "large"}) {
    if (explains_variance(model)) layout.add(name, "explained");
  }
  std::optional<ExplainedVariance> in_population;
  if (explains_variance(model) && encoding.prevalence > 0 && encoding.variants.size() > 0) {
    layout.add("heritability", "explained");
    in_population.emplace(problem, model.y.weight * population_weights(encoding, model.y.value));
  }
  if (!encoding.environments.empty()) layout.add("shared", "genetic_sd");
  for (const std::string& name : encoding.environments) layout.add(encoding.environment + "=" + name, "genetic_sd");
  if (model.prior().has_inclusion()) layout.statistics = {"model_size", "slab_variance"};
  return {layout, 1,
          [&problem, &model, unscaler, explained = ExplainedVariance(problem, model.y.weight), in_population,
           units = effect_units(encoding)](Chain& chain, double* row) {
            const Point& at = chain.point;
            const Vector coefficients = problem.coefficients(at);
            const Numbers intercepts = problem.intercepts(at, coefficients);
            unscaler(
                {coefficients.data(), 1, intercepts[0], at.shape, 1 / std::sqrt(at.prior.scale), intercepts.data()},
                row);
            double* out = row + unscaler.layout().parameters();
            if (at.cutpoints.size() > 0) out = write_cutpoints(problem.encoding.shown(), at, row, out);
            if (at.spread.size() > 0) out = write_spread(problem.encoding, at, out);
            out = write_group_parameters(problem, units, at, out);
            if (explains_variance(model)) out = explained.write(chain, out);
            if (in_population)
              *out++ = in_population->share(at, square(liability_sd(problem.encoding, at.eta, model.y.weight)));
            if (!problem.encoding.environments.empty())
              out = write_genetic_sds(problem.encoding, row + problem.encoding.intercepts(), out);
            if (!model.prior().has_inclusion()) return;
            *out++ = at.prior.large;
            *out = model.prior().has_spike() ? at.prior.scale : at.prior.slab;
          },
          explains_variance(model) ? &find_large_etas : nullptr};
}

Recording record_variances(const ChainProblem& problem, const Recording& parameters) {
  const Layout& all = parameters.layout;
  const Index first = problem.encoding.shown().linear_parameters(), last = all.parameters(), width = all.width();
  return {{{all.names.begin() + first, all.names.end()}, {all.kinds.begin() + first, all.kinds.end()}, {"iteration"}},
          1,
          [=, record = parameters.record](Chain& chain, double* row) {
            Numbers whole(width);
            record(chain, whole.data());
            *std::copy(whole.begin() + first, whole.begin() + last, row) = static_cast<double>(chain.iteration);
          },
          parameters.prepare};
}

Recording record_group_effects(const ChainProblem& problem) {
  const Model& model = problem.model;
  Index width = 0;
  for (const Index t : problem.group_terms()) width += model.terms[t].width();
  return {unnamed_layout(width), 1,
          [&model, terms = problem.group_terms(), units = effect_units(problem.encoding)](Chain& chain, double* row) {
            for (std::size_t k = 0; k < terms.size(); ++k) {
              const Term& term = model.terms[terms[k]];
              const Index levels = term.group().levels, effects = term.group().effects;
              Eigen::Map<Matrix>(row, levels, effects) =
                  as_matrix(&chain.point.coefficients[term.places.first], levels, effects)
                      .lazyProduct(units[k % units.size()].transpose());
              row += term.width();
            }
          }};
}

}  // namespace lariat
