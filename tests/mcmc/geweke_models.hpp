// The tiny models of Geweke's test, and draws from their priors, which are written out again here.
#pragma once

#include <numbers>

#include "model/families/location_scale.hpp"
#include "model/model.hpp"
#include "support.hpp"

namespace lariat::test::geweke {

inline constexpr Index kRows = 14, kColumns = 4, kIterations = 3;
inline constexpr double kGroupScale = 0.4, kMostZ = 4.5;

struct FamilyCase {
  const char* name;
  Family family;
  Index outputs = 1;
  Link link = Link::logit;
};

inline const std::vector<FamilyCase> kFamilies{{"gaussian", Family::gaussian},
                                               {"student", Family::student},
                                               {"binomial", Family::binomial},
                                               {"probit", Family::binomial, 1, Link::probit},
                                               {"poisson", Family::poisson},
                                               {"negative binomial", Family::negative_binomial},
                                               {"gamma", Family::gamma},
                                               {"multinomial", Family::multinomial, 3},
                                               {"cox", Family::cox},
                                               {"ordinal", Family::ordinal},
                                               {"zero-inflated", Family::zero_inflated, 2},
                                               {"beta", Family::beta}};

enum class Groups { none, crossed, nested };

inline PriorSettings prior_for(Prior kind) {
  return {.rule = RateRule::sample, .gamma_shape = 2, .gamma_rate = 0.3, .kind = kind, .alpha = 0.8};
}

// Less than any family's own, so that the factor matters.
inline double separable_variance(const Model& model) {
  return model.likelihood->coding() == Coding::as_given || model.has_sigma() ? kInfinity : 0.1;
}

class Simulator {
 public:
  explicit Simulator(unsigned seed) : twister_(seed) {}

  Point draw(const Model& model, const PriorSettings& prior) {
    Point at;
    at.coefficients.setZero(model.width());
    at.covariances.resize(model.terms.size());
    at.cutpoints = model.y.cutpoints;
    if (model.likelihood->shape() == Shape::dispersion) at.shape = std::exp(3 * normal());
    model.set_penalized_part(at, model.prior().parts().empty()
                                     ? coefficients(prior, model.outputs() * kColumns, at.prior)
                                     : in_two_parts(prior, at.prior));
    // The two-component priors' factor for classes, by rejection.
    const double power = 2.5 * kColumns / (kColumns + kRows),
                 total = (prior.kind == Prior::mixture ? kColumns : at.prior.large) * at.prior.scale +
                         at.prior.large * at.prior.slab;
    if (model.prior().has_inclusion() && uniform() > std::pow(1 + total / separable_variance(model), -power))
      return draw(model, prior);
    for (const Index t : model.groups)
      at.covariances[t] = effects(model.terms[t].group(), &at.coefficients[model.terms[t].places.first]);
    if (!model.stated.empty()) draw_stated(model, at);
    at.eta = model.eta_without_predictors(at) +
             model.predictors_times(model.penalized_part(at).matrix().transpose()).transpose().array();
    return at;
  }

  double normal() { return std::normal_distribution<double>()(twister_); }

 private:
  double gamma(double shape) { return std::gamma_distribution<double>(shape)(twister_); }
  double uniform() { return std::uniform_real_distribution<double>()(twister_); }
  double beta(double a, double b) { return 1 / (1 + gamma(b) / gamma(a)); }
  double cauchy_squared() { return square(std::tan(std::numbers::pi * uniform() / 2)); }
  double slab() {
    const double variance = cauchy_squared();
    return variance > 0.01 && variance < 30 ? variance : slab();
  }

  // The laws are those of `with_stated_priors`. The last grouping but the curve has its own prior.
  void draw_stated(const Model& model, Point& at) {
    if (model.learns_shape) at.shape = gamma(5) / 3;
    at.coefficients *= model.sigma(at);
    for (const Index t : model.groups) {
      const Term& term = model.terms[t];
      if (term.group().stated.empty()) continue;
      const double sd = 0.5 * std::abs(normal());
      at.covariances[t][0] = std::log(sd / model.sigma(at));
      for (const Index j : indices_of(term.places)) at.coefficients[j] = sd * normal();
    }
    for (const Index t : model.stated) {
      double* own = &at.coefficients[model.terms[t].places.first];
      own[0] = 0.3 + 0.5 * normal();
      own[1] = -0.2 + 0.3 * normal() / std::sqrt(gamma(1.5) / 1.5);
      for (Index j = 2; j < model.terms[t].width(); ++j) own[j] = 0.3 * gamma(j == 2 ? 1 : 2);
    }
    at.spread = Terms::NullaryExpr(std::ssize(model.spread_laws), [&] { return 0.1 + 0.4 * normal(); });
  }

  Terms coefficients(const PriorSettings& prior, Index count, PriorState& state) {
    const auto each = [&](const auto& make) -> Terms { return Terms::NullaryExpr(count, make); };
    const Terms z = each([&] { return normal(); });
    if (prior.kind == Prior::bridge) {
      const double nu = gamma(2) / 2;
      state = {std::pow(nu, -2 / prior.alpha), Terms::Ones(count)};
      return z.sign() * each([&] { return std::pow(gamma(1 / prior.alpha) / nu, 1 / prior.alpha); });
    }
    if (prior.kind == Prior::laplace)
      state = {prior.gamma_rate / gamma(prior.gamma_shape), each([&] { return 2 * gamma(1); })};
    if (prior.rule == RateRule::fixed) state.scale = 1 / square(prior.rate);
    if (prior.kind == Prior::horseshoe) state = {cauchy_squared(), each([&] { return cauchy_squared(); })};
    if (prior.kind == Prior::laplace || prior.kind == Prior::horseshoe)
      return z / (1 / (state.scale * state.locals) + 1 / square(prior.slab_scale.value_or(kInfinity))).sqrt();
    const bool has_spike = prior.kind == Prior::spike_slab;
    const double chance = has_spike ? beta(1, 1 + kColumns / 10.0) : beta(0.5, 1 + kColumns / 20.0);
    const Terms large = each([&] { return uniform() < chance ? 1.0 : 0.0; });
    state = has_spike ? PriorState{slab(), large, 0, large.sum()}
                      : PriorState{gamma(0.5) / gamma(1) / kColumns, large, slab(), large.sum()};
    return z * (has_spike ? Terms(state.scale * large) : state.scale + state.slab * large).sqrt();
  }

  Terms in_two_parts(const PriorSettings& prior, PriorState& state) {
    coefficients(prior, kColumns, state);
    state.part_factors = Terms::NullaryExpr(2, [&] { return square(normal()); });
    return Terms::NullaryExpr(kColumns, [&](Index j) {
      return normal() * std::sqrt(state.scale * state.part_factors[j / 2] + state.slab * state.locals[j]);
    });
  }

  Vector effects(const GroupPrior& term, double* out) {
    const auto sd = [&] { return kGroupScale * std::abs(normal()) / std::sqrt(gamma(1.5) / 1.5); };
    const double first = sd(), second = sd(), correlation = 2 * beta(2, 2) - 1;
    for (Index level = 0; level < term.levels; ++level) {
      const double z = normal();
      *out++ = first * z;
      if (term.correlated) *out++ = second * (correlation * z + std::sqrt(1 - square(correlation)) * normal());
    }
    return Eigen::Vector3d(std::log(first), std::log(second), std::atanh(correlation)).head(term.parameters());
  }

  std::mt19937 twister_;
};

inline Model model_for(const FamilyCase& family, const PriorSettings& prior, Groups groups) {
  Model model{&likelihood_of(family.family, family.link),
              {Terms::Zero(kRows), Terms::Ones(kRows), 0.2 * normal_matrix(kRows, 1, 2).array()}};
  if (model.has_sigma() || family.family == Family::multinomial) model.y.offset = Terms();
  model.y.outputs = family.outputs;
  if (family.family == Family::ordinal) model.y.cutpoints = Eigen::Array2d(-0.7, 0.7);
  model.has_intercept = model.ignores_intercept();
  Matrix x = 0.4 * normal_matrix(kColumns, kRows, 1);
  x.row(1) = 0.8 * x.row(0) + 0.4 * x.row(1);
  x.row(3) = x.row(2) - x.row(0);  // So one direction is hidden from the likelihood, as many are in a wide table.
  std::vector<Term> terms{flat_term(Matrix::Ones(model.has_intercept ? 1 : 0, kRows)),
                          {std::shared_ptr<const ColumnBlocks>(precise_blocks(x)),
                           make_shrinkage(prior, {kRows, kColumns, {}, separable_variance(model)})}};
  if (groups != Groups::none) {
    Matrix slopes = normal_matrix(2, kRows, 3);
    slopes.row(0).setOnes();
    const Indices crossed{0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1},
        nested{2, 2, 2, 2, 0, 0, 0, 2, 2, 2, 0, 0, 0, 0};  // One level has no rows.
    terms.push_back(group_term({slopes, {0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3}, 4}, true, kGroupScale));
    terms.push_back(
        group_term({Matrix::Ones(1, kRows), groups == Groups::nested ? nested : crossed, 3}, false, kGroupScale));
    terms.push_back(group_term({normal_matrix(2, kRows, 4)}, false, kGroupScale));
  }
  model.set_terms(terms);
  model.learns_shape =
      model.has_sigma() ? model.prior().scales_with_sigma() : model.likelihood->shape() == Shape::dispersion;
  return model;
}

struct NoiseCase {
  FamilyCase family;
  bool is_censored = false, has_spread = false, has_known_sds = false;
};

// Every scale then has a proper prior, so the data may have a unit of their own, as a limit of censoring does.
inline Model with_stated_priors(const NoiseCase& own, const PriorSettings& prior, Groups groups, bool has_bounds) {
  using Kind = PriorLaw::Kind;
  Model model = model_for(own.family, prior, groups);
  const Index count = has_bounds ? 4 : 2;
  const std::array<PriorLaw, 4> each{
      {{Kind::normal, 0.3, 0.5}, {Kind::student, -0.2, 0.3, 3}, {Kind::gamma, 0, 0.3, 1}, {Kind::gamma, 0, 0.3, 2}}};
  std::vector<PriorLaw> laws;
  for (Index k = 0; k < model.outputs(); ++k) laws.insert(laws.end(), each.begin(), each.begin() + count);
  std::vector<Term> terms = model.terms_of(0);
  if (groups != Groups::none) std::get<GroupPrior>(terms[3].prior).stated = {PriorLaw{Kind::normal, 0, 0.5}};
  terms.insert(terms.begin() + 2, stated_term(normal_matrix(count, kRows, 5), laws));
  model.set_terms(terms);
  if (model.has_sigma() && (own.is_censored || own.has_spread || own.has_known_sds))
    model.likelihood = &location_scale_of(own.family.family);
  model.learns_shape = model.likelihood->shape() != Shape::none && !own.has_known_sds;
  if (model.learns_shape) model.shape_law = {Kind::gamma, 0, 1.0 / 3, 5};
  if (own.is_censored) model.y.set_sides(Terms::Zero(kRows));
  if (own.has_known_sds) model.y.set_log_spreads(0.5 * normal_matrix(kRows, 1, 6).array());
  if (own.has_spread) model.y.spread_columns = normal_matrix(2, kRows, 7);
  model.spread_laws.assign(model.y.spread_columns.rows(), {Kind::normal, 0.1, 0.4});
  return model;
}

}  // namespace lariat::test::geweke
