#include "api/sampling/penalty_rule.hpp"

#include "api/capabilities.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "data/files/read_table.hpp"
#include "data/types/column_names.hpp"
#include "solvers/estimators/unpenalized.hpp"

namespace lariat {
namespace {

// By name where the file has the predictors' names, and otherwise by position.
Matrix read_penalty_matrix(const std::string& path, const Encoding& encoding) {
  const Table table = read_table(path);
  require(std::ssize(table.columns) == encoding.predictors(),
          "`penalty-matrix`: {} has {}, but the model has {}. It needs one column for each.", path,
          count_of(std::ssize(table.columns), "column"), count_of(encoding.predictors(), "predictor"));
  const auto named = [&](const std::string& name) { return std::ranges::find(table.columns, name, &Column::name); };
  const auto matches = std::ranges::count_if(
      encoding.names, [&](const std::string& name) { return named(name) != table.columns.end(); });
  const bool by_name = matches == encoding.predictors();
  require(by_name || matches == 0 || table.columns[0].name == "V1",
          "`penalty-matrix`: only some columns of {} are named after predictors. Name all of them, or none.", path);
  const auto rows = static_cast<Index>(table.columns[0].values.size());
  require_memory(40 * square(static_cast<double>(rows + encoding.predictors())), "the generalised lasso",
                 "Use a smaller `penalty-matrix`");
  Matrix matrix(rows, encoding.predictors());
  for (Index j = 0; j < matrix.cols(); ++j) {
    const Column& column = by_name ? *named(encoding.names[j]) : table.columns[j];
    require(column.fault.empty(), "{}", column.fault);
    matrix.col(j) = as_vector(column.values);
    require(column.levels.empty() && matrix.col(j).allFinite(),
            "`penalty-matrix`: column {} of {} must hold a number in every row.", in_quotes(column.name), path);
  }
  return matrix(Eigen::indexing::all, encoding.active());
}

// A file of two columns, whose first names predictors or whole categories. Each predictor's value, or NaN.
Vector read_by_column(const std::string& path, const char* flag, const Encoding& encoding, bool needs_numbers) {
  ReadSettings reading;
  reading.literal = true;
  const Table table = read_table(path, reading);
  require(table.columns.size() == 2, "{}: {} must have two columns, the first of which names the predictors.", flag,
          path);
  const Column &names = table.columns[0], &values = table.columns[1];
  require(names.fault.empty() && values.fault.empty(), "{}{}", names.fault, values.fault);
  require(!as_vector(names.values).hasNaN() && !as_vector(values.values).hasNaN(), "{}: {} has an empty cell.", flag,
          path);
  require(!needs_numbers || (values.levels.empty() && as_vector(values.values).minCoeff() >= 0),
          "{}: the factors in {} must be numbers, zero or more.", flag, path);
  Names known = encoding.names;
  std::ranges::copy_if(encoding.columns, std::back_inserter(known),
                       [&](const std::string& name) { return std::ranges::count(known, name) == 0; });
  Vector found = Vector::Constant(encoding.predictors(), kNaN);
  for (std::size_t row = 0; row < names.values.size(); ++row) {
    const std::string& name = known[find_name(known, label_of(names, names.values[row]), flag, "the model")];
    for (const Index j :
         where(found.size(), [&](Index k) { return encoding.names[k] == name || encoding.columns[k] == name; })) {
      require(std::isnan(found[j]), "{}: {} lists {} twice.", flag, path, in_quotes(encoding.names[j]));
      found[j] = values.values[row];
    }
  }
  return found(encoding.active());
}

// A column that the file does not list is a group by itself. One that is not penalised always is, for each output.
Indices groups_for(const Problem& problem, const std::string& path) {
  const Encoding& encoding = problem.encoding();
  const Indices active = encoding.active();
  const Vector listed =
      path.empty() ? Vector::Constant(problem.columns(), kNaN) : read_by_column(path, "`groups`", encoding, false);
  std::map<std::pair<double, std::string>, Index> numbers;
  Indices groups;
  for (Index k = 0; k < problem.size(); ++k) {
    const Index j = k % problem.columns();
    const auto key = problem.penalized()[k] == 0 ? std::pair(static_cast<double>(k), std::string("\n"))
                     : std::isnan(listed[j])     ? std::pair(kInfinity, encoding.columns[active[j]])
                                                 : std::pair(listed[j], std::string());
    groups.push_back(numbers.try_emplace(key, std::ssize(numbers)).first->second);
  }
  return groups;
}

PenaltyRule read_rule(const Problem& problem, const PenaltySettings& settings) {
  PenaltyRule rule{settings.kind == Penalty::lq && settings.q == 0 ? Penalty::subset : settings.kind, settings.q, {}};
  rule.positive = settings.positive;
  if (!settings.matrix.empty()) {
    require((problem.penalized().array() > 0).all(),
            "`unpenalized` does not go with `penalty-matrix`. Give that column of the matrix zeros.");
    rule.differences = read_penalty_matrix(settings.matrix, problem.encoding());
  }
  if (rule.kind == Penalty::elastic_net) rule.l1_ratio = settings.l1_ratio.value_or(1);
  if (rule.kind == Penalty::group) rule.groups = groups_for(problem, settings.groups);
  if (!settings.factors.empty()) {
    const Vector given = read_by_column(settings.factors, "`penalty-factors`", problem.encoding(), true);
    rule.weights = Vector(given.array().isNaN().select(1, given)).replicate(problem.encoding().outputs(), 1);
  }
  const Indices free = where(problem.size(), [&](Index j) {
    return problem.penalized()[j] == 0 || (rule.weights.size() > 0 && rule.weights[j] == 0);
  });
  require(problem.likelihood().is_least_squares() || free.empty() || !problem.holds_rows() ||
              !fit_unpenalized(problem, free).separated,
          "with the `unpenalized` columns alone {}, so the fit does not exist. Penalise or exclude them.",
          problem.likelihood().why_unbounded());
  return rule;
}

Curve curve_of(Run& run, const Problem& problem, const PenaltyRule& rule, Index folds) {
  return cross_validate(run, run.checkpoint, problem, rule, folds,
                        make_estimator(problem, rule, problem.whole())->grid(kGridSize));
}

// The largest effect has the lasso's own weight.
Vector adaptive_weights(Run& run, const Problem& problem, Index folds) {
  const PenaltyRule ridge{Penalty::ridge};
  const Curve curve = curve_of(run, problem, ridge, folds);
  const Terms sizes = as_vector(run.team.decide([&] {
    return numbers_of(make_estimator(problem, ridge, problem.whole())
                          ->at(curve.lambdas[curve.choose(LambdaRule::cv)])
                          .coefficients.cwiseAbs());
  }));
  return (sizes > 0).select((sizes * problem.penalized().array()).maxCoeff() / sizes, kInfinity);
}

double best_l1_ratio(Run& run, const Problem& problem, PenaltyRule rule, Index folds) {
  const Numbers ratios{1, 0.95, 0.9, 0.7, 0.5, 0.3, 0.1};
  Numbers errors;
  const auto kept = run.checkpoint.keep("l1 ratios", errors);
  while (errors.size() < ratios.size()) {
    rule.l1_ratio = ratios[errors.size()];
    errors.push_back(std::ranges::min(curve_of(run, problem, rule, folds).errors));
  }
  return ratios[std::ranges::min_element(errors) - errors.begin()];
}

// Zero when least squares is unique, and so can serve instead.
double garrote_pilot(Run& run, const Problem& problem, Index folds) {
  const bool unique = run.team.decide([&] {
    return problem.size() + 1 < problem.rows() && fit_unpenalized(problem, up_to(problem.size())).aliased.empty();
  });
  if (unique) return 0;
  const Curve curve = curve_of(run, problem, {}, folds);
  return curve.lambdas[curve.choose(LambdaRule::cv)];
}

}  // namespace

PenaltyRule make_rule(Run& run, const Problem& problem, const PenaltySettings& settings) {
  require_penalty_for(problem.encoding().family, settings);
  PenaltyRule rule = run.team.decide([&] { return read_rule(problem, settings); });
  const Index folds = settings.lambda.folds;
  if (rule.kind == Penalty::garrote) rule.pilot_lambda = garrote_pilot(run, problem, folds);
  if (rule.kind == Penalty::adaptive) rule.weights = adaptive_weights(run, problem, folds);
  if (rule.kind == Penalty::elastic_net && !settings.l1_ratio) rule.l1_ratio = best_l1_ratio(run, problem, rule, folds);
  return rule;
}

}  // namespace lariat
