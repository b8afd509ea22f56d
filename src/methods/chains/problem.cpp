#include "methods/chains/problem.hpp"

#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "methods/chains/panel.hpp"

#include "methods/chains/stated.hpp"
#include "model/named_prior.hpp"
#include "model/posterior.hpp"

namespace lariat {
namespace {

// What rank 0 sends to the others. The predictors come in one of four forms, and genotypes only as their files' names.
struct ModelParts {
  Response y;
  Matrix flat, stated;
  Matrix orthonormal, from_orthonormal;
  std::vector<LevelColumns> groups;
  Matrix precise;
  FloatMatrix dense;
  SparseHandle sparse;
  PanelRows panel;
  // These are not sent, as rank 0 then runs alone.
  decltype(Model::sharded_likelihood) sharded_likelihood;
  Matrix eta_moments;
  std::optional<StandIn> stand_in;
};

void describe(Fields& fields, ModelParts& parts) {
  fields("y", parts.y);
  fields("cutpoints", parts.y.cutpoints);
  fields("flat", parts.flat);
  fields("stated", parts.stated);
  fields("sides", parts.y.sides);
  fields("censored", parts.y.censored);
  fields("spreads", parts.y.spreads);
  fields("log_spreads", parts.y.log_spreads);
  fields("spread_columns", parts.y.spread_columns);
  fields("orthonormal", parts.orthonormal);
  fields("from_orthonormal", parts.from_orthonormal);
  fields("groups", parts.groups);
  fields("precise", parts.precise);
  fields("dense", parts.dense);
  fields("sparse", parts.sparse);
  fields("panel", parts.panel);
}

void add_groups(const Design& design, ModelParts& parts) {
  const Encoding& encoding = design.encoding();
  for (Index first = 0; const GroupEncoding& group : encoding.groups) {
    Matrix& values = parts.groups.emplace_back(columns_of(design, group)).values;
    if (group.is_curve()) continue;
    if (encoding.recoding)
      values.colwise() -= as_vector(encoding.recoding->slope_centres).segment(first, values.rows());
    values = as_vector(group.scales).cwiseInverse().asDiagonal() * values;
    first += values.rows();
  }
}

void add_named(const Design& design, const ChainProblem& problem, ModelParts& parts) {
  if (problem.named.empty()) return;
  const Matrix inverse = invert_lower(named_root(design));
  parts.orthonormal = inverse * (design.columns()->picked(problem.named).colwise() + problem.shifts(problem.named));
  parts.from_orthonormal = inverse.transpose();
}

// Of these active predictors, after so many columns of ones.
template <class Out, class ColumnOf>
Out shifted_columns(const ChainProblem& problem, Index ones, const Indices& places, Index rows, ColumnOf column_of) {
  Out out(ones + std::ssize(places), rows);
  out.topRows(ones).setOnes();
  for (Index row = ones; const Index k : places)
    out.row(row++) = (column_of(k).array() + problem.shifts[k]).template cast<typename Out::Scalar>();
  return out;
}

template <class ColumnOf>
void add_unshrunk(const ChainProblem& problem, ColumnOf column_of, ModelParts& parts) {
  const auto count = static_cast<double>(problem.stated.size());
  require_memory(8 * count * (3 * static_cast<double>(parts.y.size()) + 8 * count),
                 "the coefficients with priors of their own", "Leave most of them to `prior`");
  parts.flat = shifted_columns<Matrix>(problem, problem.first_flat(), problem.flat, parts.y.size(), column_of);
  parts.stated =
      shifted_columns<Matrix>(problem, problem.states_intercept ? 1 : 0, problem.stated, parts.y.size(), column_of);
}

void reorder_rows(const Indices& order, ModelParts& parts) {
  const auto reorder = [&](Matrix& columns) {
    if (columns.size() > 0) columns = Matrix(columns(Eigen::indexing::all, order));
  };
  parts.y = parts.y.rows(order);
  for (Matrix* columns : {&parts.flat, &parts.stated, &parts.orthonormal}) reorder(*columns);
  for (LevelColumns& group : parts.groups) {
    reorder(group.values);
    const Indices before = group.level_of;
    for (std::size_t i = 0; i < before.size(); ++i) group.level_of[i] = before[order[i]];
  }
}

void add_predictors(const Design& design, const ChainProblem& problem, ModelParts& parts) {
  constexpr Index kMostPreciseCells = 4'000'000;
  const Indices& penalized = problem.penalized;
  const auto column_of = [&](Index k) { return design.column(k); };
  if (origin_of(design.table()).genotypes) {
    Indices order;
    parts.panel = panel_rows(design, order);
    if (!design.encoding().environments.empty()) reorder_rows(order, parts);
  } else if (design.is_sparse()) {
    parts.sparse = part_of(*design.columns()->sparse(), up_to(design.rows()), penalized);
    if (!problem.states_intercept) return;
    auto shifted = std::make_shared<SparseData>(*parts.sparse);
    shifted->shifts -= problem.shifts(penalized);
    parts.sparse = shifted;
  } else if (design.rows() * std::ssize(penalized) <= kMostPreciseCells) {
    parts.precise = shifted_columns<Matrix>(problem, 0, penalized, design.rows(), column_of);
  } else {
    require_memory(4.0 * static_cast<double>(design.rows() * std::ssize(penalized)), "the predictors",
                   "Use fewer rows or predictors");
    parts.dense = shifted_columns<FloatMatrix>(problem, 0, penalized, design.rows(), column_of);
  }
}

ModelParts parts_of(const Design& design, const ChainProblem& problem) {
  ModelParts parts{design.scaled_response()};
  if (design.likelihood().coding() == Coding::ordered)
    parts.y.cutpoints = marginal_cutpoints(parts.y, std::ssize(design.encoding().classes));
  add_unshrunk(
      problem, [&](Index k) { return design.column(k); }, parts);
  add_groups(design, parts);
  add_named(design, problem, parts);
  add_predictors(design, problem, parts);
  return parts;
}

ModelParts parts_of(SummedRows sums, const ChainProblem& problem) {
  ModelParts parts{std::move(sums.y)};
  const auto column_of = [&](Index k) { return sums.columns.row(k); };
  add_unshrunk(problem, column_of, parts);
  parts.precise = shifted_columns<Matrix>(problem, 0, problem.penalized, parts.y.size(), column_of);
  parts.sharded_likelihood = std::move(sums.sharded_likelihood);
  parts.eta_moments = std::move(sums.eta_moments);
  if (!sums.stand_in) return parts;
  // The model has any intercept first, and then the flat columns before the penalised ones.
  Indices order(problem.first_flat(), sums.columns.rows());
  for (const Indices* own : {&problem.flat, &problem.penalized}) order.insert(order.end(), own->begin(), own->end());
  parts.stand_in = sums.stand_in;
  parts.stand_in->remainders = [order, remainders = sums.stand_in->remainders](const Matrix& coefficients) {
    Matrix points(coefficients.rows(), coefficients.cols());
    points(order, Eigen::indexing::all) = coefficients;
    return remainders(points);
  };
  return parts;
}

// Refuses a model whose flat priors leave the posterior improper, as far as ranks can tell.
void require_proper(const Model& model, const Encoding& encoding, const PriorSettings& prior) {
  require_independent(gram_of_rows(model.flat()));
  if (!model.has_sigma() || !model.learns_shape) return;
  require(encoding.total_weight > static_cast<double>(model.flat().rows() + 1),
          "sigma cannot be estimated: the rows count as {:g}, and must exceed {}. Fix it with `sigma`.",
          encoding.total_weight, model.flat().rows() + 1);
  require_noise(gram_of_rows(
      (Matrix(model.flat().rows() + 1, model.rows()) << model.flat(), model.y.value.matrix().transpose()).finished()));
  require(
      model.prior().scales_with_sigma() || encoding.rows > model.flat().rows() + model.penalized(),
      "these predictors can fit the response exactly, so under `prior {}` sigma has no posterior. Fix it with `sigma`.",
      name_of(kind_of(prior)));
}

std::shared_ptr<const ColumnBlocks> blocks_from(Context& context, const ChainProblem& problem, ModelParts& parts) {
  if (parts.sparse) return sparse_blocks(parts.sparse);
  if (parts.dense.size() > 0) return dense_blocks(std::move(parts.dense));
  if (parts.panel.individuals.empty()) return precise_blocks(std::move(parts.precise));
  if (problem.penalized.empty()) return precise_blocks(Matrix(0, parts.y.size()));  // No variant varies.
  return panel_blocks(context, problem, parts.panel);
}

// Beside genotypes, only the variants are shrunk.
ChainProblem with_columns_sorted(const Encoding& encoding, const StatedPriors& priors) {
  ChainProblem problem{{}, encoding};
  const Indices active = encoding.active();
  problem.named = with_named_prior(encoding);
  for (Index k = 0; k < std::ssize(active); ++k) {
    if (std::ranges::binary_search(problem.named, k)) continue;
    const bool is_covariate = encoding.variants.size() > 0 && !encoding.variant_predictors().contains(active[k]),
               is_shrunk = encoding.penalized[active[k]] > 0 && !is_covariate;
    (std::ranges::binary_search(encoding.stated, active[k]) ? problem.stated
     : is_shrunk                                            ? problem.penalized
                                                            : problem.flat)
        .push_back(k);
  }
  problem.states_intercept = states_intercept(encoding, priors);
  problem.shifts = problem.states_intercept ? shifts_to_zeros(encoding) : Vector::Zero(std::ssize(active));
  return problem;
}

// A prior that scaled with sigma would be narrow wherever the fit is close.
Term named_term(Matrix orthonormal, const Model& model) {
  if (!model.has_sigma()) return normal_term(std::move(orthonormal), kNamedSd);
  const std::vector laws(orthonormal.rows(), PriorLaw{PriorLaw::Kind::normal, 0, kCensoredNamedSd});
  return stated_term(std::move(orthonormal), laws);
}

}  // namespace

void ChainProblem::set_prior(const PriorSettings& prior) {
  const Index count = std::max<Index>(model.penalized(), 1), parts = 1 + std::ssize(encoding.environments);
  require(parts == 1 || (model.outputs() == 1 && count % parts == 0),
          "variants that interact with {} need a family with one effect for each, and none of them `unpenalized`.",
          in_quotes(encoding.environment));
  const bool has_classes = encoding.has_classes() || encoding.family == Family::ordinal;
  model.set_prior(make_shrinkage(prior, {encoding.total_weight, static_cast<double>(count),
                                         parts > 1 ? in_blocks({0, count}, count / parts) : std::vector<Range>(),
                                         has_classes ? likelihood_of(encoding).latent_variance(model.y) : kInfinity}));
}

Indices ChainProblem::group_terms() const {
  Indices places = model.groups;
  std::erase_if(places, [&](Index t) { return model.terms[t].group().is_fixed; });
  return places;
}

Vector ChainProblem::coefficients(const Point& at) const {
  const Index count = shifts.size();
  Vector all(model.outputs() * count);
  for (Index k = 0; k < model.outputs(); ++k) {
    const auto of_flat = at.coefficients.segment(model.place_of_flat(k), model.flat().rows());
    Vector own = at.coefficients.segment(model.place_of_predictors(k), model.penalized());
    if (proxies.rows() > 0) own += proxies.transpose() * of_flat.tail(proxies.rows());
    for (Index j = 0; j < own.size(); ++j) all[k * count + penalized[j]] = own[j];
    for (Index j = 0; j < std::ssize(flat); ++j) all[k * count + flat[j]] = of_flat[first_flat() + j];
    const Index first_stated = model.place_of_predictors(k) + model.penalized() + (states_intercept ? 1 : 0);
    for (Index j = 0; j < std::ssize(stated); ++j) all[k * count + stated[j]] = at.coefficients[first_stated + j];
    if (named.empty()) continue;
    const Range last = model.terms[model.first_term(k + 1) - 1].places;
    all.segment(k * count, count)(named) = Vector(from_orthonormal * at.coefficients.segment(last.first, last.size()));
  }
  // What the classes have in common is only the weak prior's noise.
  Eigen::Map<Matrix> by_class(all.data(), model.outputs(), count);
  for (const Index j : model.ignores_common_shift() ? named : Indices())
    by_class.col(j).array() -= by_class.col(j).mean();
  return all;
}

Numbers ChainProblem::intercepts(const Point& at, const Vector& coefficients) const {
  Numbers all(model.outputs());
  for (Index k = 0; k < model.outputs(); ++k) {
    if (states_intercept)
      all[k] = at.coefficients[model.place_of_predictors(k) + model.penalized()] +
               shifts.dot(coefficients.segment(k * shifts.size(), shifts.size()));
    if (model.has_intercept)
      all[k] = at.coefficients[model.place_of_flat(k)] -
               (model.ignores_common_shift() ? at.coefficients[model.place_of_flat(model.outputs() - 1)] : 0);
  }
  return all;
}

Matrix ChainProblem::unshrunk_columns() const {
  const Index count = model.flat().rows() - proxies.rows(), more = std::ssize(stated) + (states_intercept ? 1 : 0);
  Matrix all(count + more, model.rows());
  all.topRows(count) = model.flat().topRows(count);
  if (more > 0) all.bottomRows(more) = model.terms[2].held().values;
  return all;
}

ChainProblem make_problem(Context& context, const Regression& regression, const ResolvedModel& resolved,
                          double random_scale, std::optional<SummedRows> stand_in) {
  const Encoding& encoding = regression.encoding;
  const PriorSettings& prior = resolved.prior;
  const StatedPriors priors(encoding);
  ChainProblem problem = with_columns_sorted(encoding, priors);
  Model& model = problem.model;
  model.likelihood = stand_in ? &likelihood_of(Family::gaussian) : &likelihood_of(encoding);
  model.has_intercept = (encoding.intercept && !problem.states_intercept) || model.ignores_intercept() ||
                        model.likelihood->coding() == Coding::ordered;
  ModelParts parts = context.team.decide([&] {
    std::optional<SummedRows> sums = stand_in ? std::move(stand_in) : summed_rows(context.hardware.cpu(), regression);
    return sums ? parts_of(std::move(*sums), problem) : parts_of(*regression.design, problem);
  });
  std::vector<Term> terms{flat_term(std::move(parts.flat)),
                          {blocks_from(context, problem, parts), make_shrinkage(prior)}};
  if (parts.stated.rows() > 0)
    terms.push_back(stated_term(std::move(parts.stated), coefficient_laws(encoding, priors)));
  for (std::size_t k = 0; k < parts.groups.size(); ++k) {
    terms.push_back(group_term(std::move(parts.groups[k]), encoding.groups[k].correlated, random_scale));
    std::get<GroupPrior>(terms.back().prior).stated = sd_laws(encoding, priors, encoding.groups[k]);
  }
  if (!problem.named.empty()) terms.push_back(named_term(std::move(parts.orthonormal), model));
  problem.from_orthonormal = std::move(parts.from_orthonormal);
  set_noise_laws(encoding, priors, model);
  model.y = std::move(parts.y);
  model.set_terms(terms);
  model.learns_shape =
      (model.likelihood->shape() != Shape::none && !prior.sigma && encoding.se.empty() && !parts.stand_in) ||
      model.y.cutpoints.size() > 0;
  if (prior.sigma) model.y.shape = *prior.sigma / encoding.response_scale;
  model.standardises_flat = resolved.standardises_flat;
  model.sharded_likelihood = std::move(parts.sharded_likelihood);
  model.eta_moments = std::move(parts.eta_moments);
  model.stand_in = std::move(parts.stand_in);
  problem.set_prior(prior);
  model.prior_only = encoding.prior_only;
  model.prior_only ? require_proper_priors(encoding, priors, model, problem.flat)
                   : require_proper(model, encoding, prior);
  return problem;
}

}  // namespace lariat
