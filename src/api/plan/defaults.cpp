#include "api/plan/defaults.hpp"

#include "api/capabilities.hpp"
#include "api/imputation/first_table.hpp"
#include "api/job.hpp"
#include "base/text/text.hpp"
#include "data/checks/keys.hpp"
#include "data/checks/suspicions.hpp"
#include "model/exact_fit.hpp"
#include "model/resolve.hpp"

namespace lariat {
namespace {

// Among more predictors a few usually stand out, and one Laplace prior would shrink those with the rest.
constexpr Index kMostLaplacePredictors = 25;
constexpr double kLeastRowsForNamed = 5;

bool allows_any_terms(const SampleSettings& settings) {
  return capability_of(settings.method).priors == Priors::all && settings.save_map.empty() &&
         settings.prior.rule != RateRule::em && settings.draws.correction == Correction::automatic &&
         settings.gibbs.sampler != GibbsSampler::hans;
}

// The mixture measures its large effects in sigmas, and an exact fit has no sigma.
bool suits_mixture(const Design& design) {
  const Encoding& encoding = design.encoding();
  const bool can_be_exact = design.likelihood().is_least_squares() && special_of(encoding).empty() &&
                            !is_large_and_sparse(encoding, design.is_sparse());
  return count_penalized(encoding) > kMostLaplacePredictors && !(can_be_exact && !exact_fit_of(design).empty());
}

void keep_as_given(SampleSettings& settings) {
  settings.keep_coding = true;
  settings.prior.slab_scale = settings.prior.slab_scale.value_or(kNoSlab);
  if (settings.errors == Errors::automatic) settings.errors = Errors::model;
}

// Whether the columns that are not shrunk are independent, and leave a Gaussian response some noise.
bool is_estimable(const Design& given) {
  constexpr double kLeastOwnShare = 1e-10;  // Of a column's variance, beyond what those before it explain
  const std::shared_ptr<const Design> recoded = given.recoded();
  const Design& design = recoded ? *recoded : given;
  Indices flat = where(design.size(), [&, active = design.encoding().active()](Index k) {
    return design.encoding().penalized[active[k]] == 0 &&
           !std::ranges::binary_search(design.encoding().stated, active[k]);
  });
  if (design.likelihood().shape() == Shape::sigma) flat.push_back(design.size());
  const Matrix products = gram_of_rows(design.columns()->picked(flat));
  const std::optional<Matrix> lower = cholesky(products);
  return lower && (lower->diagonal().array().square() > kLeastOwnShare * products.diagonal().array()).all();
}

void estimate_named_terms(Run& run, Regression& regression) {
  const Encoding& encoding = regression.design->encoding();
  const Indices named = regression.design->named_predictors();
  if (named.empty() || encoding.variants.size() > 0) return;
  require(regression.design->holds_rows(), "`named` needs `data-layout replicated`.");
  const Index count =
      std::ssize(named) * std::max<Index>(encoding.outputs() - (encoding.family == Family::multinomial ? 1 : 0), 1);
  if (encoding.total_weight < kLeastRowsForNamed * static_cast<double>(count))
    return run.note(
        fmt::format("Shrank the formula's terms, because they have {} and under five rows to each. `unpenalized` "
                    "spares any of them.",
                    count_of(count, "coefficient")));
  auto design = std::make_shared<Design>(*regression.design);
  design->unpenalize(named, encoding.treatments);
  if (!is_estimable(*design))
    return run.note(
        "Shrank the formula's terms, because they are collinear or fit the response exactly. `unpenalized` spares any "
        "of them.");
  regression.design = design;
}

std::optional<Check> adjust_for_confounders(Regression& regression) {
  const Encoding& encoding = regression.design->encoding();
  std::optional<Check> check = regression.design->holds_rows() && encoding.variants.size() == 0
                                   ? check_confounding(*regression.design)
                                   : std::nullopt;
  if (!check || check->confounded.empty()) return std::nullopt;
  Names names;
  for (const Index j : check->confounded) names.push_back(in_quotes(encoding.names[j]));
  check->advice = fmt::format(
      "The shrunken predictors predict {}, which would take up their effect. Adjusted for that, as `treatment` does.",
      list_some(names));
  check->is_mended = true;
  auto design = std::make_shared<Design>(*regression.design);
  design->unpenalize(encoding.named, check->confounded);
  regression.design = design;
  return check;
}

// A result stores its groups' labels, and the user has not offered those of a column that is left out.
Column with_numbered_levels(const Column& column) {
  Column numbered = as_category(column);
  numbered.name = column.name;
  numbered.origin = nullptr;
  for (std::size_t k = 0; k < numbered.levels.size(); ++k)
    numbered.levels[k] = fmt::format("#{:0{}}", k + 1, std::to_string(numbered.levels.size()).size());
  return numbered;
}

std::shared_ptr<const Design> with_random_intercept(Run& run, const Design& design, const Column& grouping,
                                                    ModelSettings& model) {
  auto table = std::make_shared<Table>(*design.table_as_read());
  const Index place = &grouping - design.table().columns.data();
  const Role role = design.selection().uses[place].role;
  if (role == Role::ignored) table->columns[place] = with_numbered_levels(grouping);
  if (role != Role::predictor || is_label(grouping)) model.exclude.push_back(grouping.name);
  model.response = design.encoding().response;
  ModelTerms terms = expand_terms(table, model);
  terms.groups.push_back({grouping.name, grouping.name, {kInterceptEffect}});
  Names said;
  const auto amended = std::make_shared<const Design>(terms, Remarks(said, said));
  put_section(run.result, describe_columns(amended->table(), amended->selection().uses));
  return design.gaps() ? with_first_table(run, amended, *design.gaps()) : amended;
}

bool has_grouping(const Encoding& encoding) { return !std::ranges::all_of(encoding.groups, &GroupEncoding::is_curve); }

// The groups' intercepts would then fit it exactly, and leave sigma no posterior.
bool is_measured_once_for_each(const Design& design, const Column& grouping) {
  std::map<double, double> firsts;
  const Selection& chosen = design.selection();
  return design.likelihood().shape() != Shape::none && design.selection().time == nullptr &&
         std::ranges::all_of(chosen.rows, [&](Index row) {
           return firsts.try_emplace(grouping.values[row], chosen.response->values[row]).first->second ==
                  chosen.response->values[row];
         });
}

// A row with a gap would have to be dropped, and a column that the user has named keeps its part.
bool can_be_random(const Design& design, const Column& grouping, const ModelSettings& model) {
  const auto is_it = [&](const std::string& name) { return lower_case(name) == lower_case(grouping.name); };
  const bool is_named = std::ranges::any_of(model.unpenalized, is_it) || std::ranges::any_of(model.treatment, is_it);
  const bool was_imputed =
      design.gaps() &&
      std::ranges::count(design.gaps()->columns, &grouping - design.table().columns.data(), &ColumnGaps::place) > 0;
  return model.formula.empty() && model.named.empty() && !was_imputed &&
         !as_vector(grouping.values)(design.selection().rows).hasNaN() && !(is_named && is_label(grouping)) &&
         !is_measured_once_for_each(design, grouping);
}

std::optional<Check> find_grouping(const Regression& regression, const ModelSettings& model) {
  const Design& design = *regression.design;
  if (!design.holds_rows() || has_grouping(design.encoding()) || refuses_groupings(model, design.table()) ||
      design.encoding().variants.size() > 0 || !has_possible_groupings(design))
    return std::nullopt;
  const std::optional<Check> check = check_independence(first_fit(design));
  if (!check || check->grouping == nullptr) return std::nullopt;
  // An exact fit's residuals are only what the first fit shrank.
  return design.likelihood().is_least_squares() && !exact_fit_of(design).empty() ? std::nullopt : check;
}

}  // namespace

bool leaves_prior_open(const SampleSettings& settings) {
  return allows_any_terms(settings) && !settings.prior.kind && !settings.prior.rule;
}

std::optional<Check> add_random_intercept(Run& run, Regression& regression, ModelSettings& model) {
  std::optional<Check> check;
  const bool is_added = run.team.decide([&] {
    check = find_grouping(regression, model);
    if (!check || !can_be_random(*regression.design, *check->grouping, model)) return false;
    check->advice = fmt::format(
        "Rows with the same {} are alike beyond what the predictors explain, so each of its levels has a random "
        "intercept. `random none` turns that off.",
        in_quotes(check->grouping->name));
    check->is_mended = true;
    run.note(check->advice);
    forget_twins(run.result);
    regression.design = with_random_intercept(run, *regression.design, *std::exchange(check->grouping, nullptr), model);
    return true;
  });
  if (!is_added) return check;
  regression.encoding = run.team.decide([&] { return regression.design->encoding(); });
  run.result.facts.set("predictors", regression.encoding.predictors());
  return check;
}

void fold_by(Regression& regression, const Column& grouping) {
  auto design = std::make_shared<Design>(*regression.design);
  design->fold_by(grouping);
  regression.design = design;
}

void fold_by_any_grouping(Run& run, Regression& regression, const ModelSettings& model, const KeptDefaults& defaults) {
  if (!defaults.apply || !model.fold_by.empty()) return;
  run.team.coordinate([&] {
    const std::optional<Check> check = find_grouping(regression, model);
    if (!check) return;
    fold_by(regression, *check->grouping);
    forget_twins(run.result);
    run.note(
        fmt::format("Rows with the same {} are alike beyond what the predictors explain, so they are held out and "
                    "resampled together. `random none` turns that off.",
                    in_quotes(check->grouping->name)));
  });
}

std::vector<Check> settle_model(Run& run, Regression& regression, SampleSettings& settings,
                                const KeptDefaults& defaults) {
  std::vector<Check> mended;
  const auto keep = [&](const std::optional<Check>& check) {
    if (check && check->is_mended) mended.push_back(*check);
  };
  if (!defaults.apply) {
    keep_as_given(settings);
    return {};
  }
  const bool amends = allows_any_terms(settings) && !settings.model.prior_only;
  if (amends && settings.model.formula.empty()) keep(add_random_intercept(run, regression, settings.model));
  regression.encoding = run.team.decide([&] {
    if (leaves_prior_open(settings)) estimate_named_terms(run, regression);
    if (amends) keep(adjust_for_confounders(regression));
    return regression.design->encoding();
  });
  const Encoding& encoding = regression.encoding;
  report_treatments(run, encoding);
  if (leaves_prior_open(settings) && run.team.decide([&] { return suits_mixture(*regression.design); }))
    settings.prior.kind = Prior::mixture;
  run.lap("read");
  return mended;
}

}  // namespace lariat
