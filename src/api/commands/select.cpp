// Which predictors matter.
#include "api/capabilities.hpp"
#include "api/commands/sample.hpp"
#include "api/imputation/pooling.hpp"
#include "api/plan/defaults.hpp"
#include "api/plan/kept_model.hpp"
#include "api/plan/plan.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/chain.hpp"
#include "base/text/text.hpp"
#include "methods/select/credible_sets.hpp"
#include "methods/select/debias.hpp"
#include "results/posterior_draws.hpp"

namespace lariat {
namespace {

// A result keeps so many draws for predictions, or fewer of a wide model.
constexpr Index kMostKeptDraws = 1000, kLeastKeptDraws = 200, kKeptNumbers = 2'000'000;
// Debiasing needs the columns filled in, which a larger sparse matrix is spared.
constexpr double kMostFilledCells = 2e7;
// A column that is large less often than this is in no credible set.
constexpr double kLeastInclusion = 0.002;
// The credible sets and the intervals each take as many draws as have so many numbers, within these limits. More
// would add little to a variance that is only part of an interval.
constexpr Index kRecordedNumbers = 4'000'000, kLeastRecordedDraws = 400, kMostScoredDraws = 1000;

void report_debiased(Run& run, const Encoding& encoding, const Debiased& debiased) {
  for (Index j = 0, k = 0; j < encoding.predictors(); ++j) {
    Values& row = run.result.parameters[j];
    row.set("estimate", 0.0);
    if (encoding.scales[j] == 0) continue;
    const double factor = encoding.response_scale / encoding.scales[j];
    row.merge({{"estimate", factor * debiased.estimates[k]}, {"se", factor * debiased.errors[k]}});
    restate_test(row, run.result.facts);
    ++k;
  }
}

void mark_discoveries(Run& run, double rate) {
  Numbers p_values;
  for (const Values& row : run.result.parameters) p_values.push_back(row.number("p_value"));
  const double threshold = discovery_threshold(p_values, rate);
  for (Values& row : run.result.parameters) row.set("selected", row.number("p_value") <= threshold);
}

// `models` lists the predictors that are large in each draw.
void report_sets(Run& run, const Design& design, std::vector<Indices> models, double level) {
  const Encoding& encoding = design.encoding();
  const Indices active = encoding.active();
  const auto inclusion_of = [&](Index k) { return run.result.parameters[active[k]].number("inclusion"); };
  const Indices candidates = where(
      design.size(), [&](Index k) { return encoding.penalized[active[k]] > 0 && inclusion_of(k) > kLeastInclusion; });
  Matrix columns(candidates.size(), design.holds_rows() ? design.rows() : design.root().rows());
  Vector inclusion(candidates.size());
  for (Index k = 0; k < columns.rows(); ++k) {
    columns.row(k) = design.holds_rows()
                         ? Vector(design.column(candidates[k]).cwiseProduct(design.weights().cwiseSqrt()))
                         : design.root().col(candidates[k]);
    inclusion[k] = inclusion_of(candidates[k]);
  }
  Indices predictors;
  for (const Index k : candidates) predictors.push_back(active[k]);
  for (Indices& members : models) {
    std::erase_if(members, [&](Index j) { return !std::ranges::binary_search(predictors, j); });
    for (Index& j : members) j = std::ranges::lower_bound(predictors, j) - predictors.begin();
  }
  Section section{"credible_sets", {}};
  Index number = 0;
  for (const CredibleSet& set : credible_sets(std::move(columns), models, inclusion, level)) {
    ++number;
    for (const Index k : set.columns)
      section.rows.push_back({{"set", number},
                              {"name", encoding.names[predictors[k]]},
                              {"probability", inclusion[k]},
                              {"coverage", set.coverage},
                              {"purity", set.purity}});
  }
  run.result.sections.push_back(std::move(section));
}

// What a chain leaves beside the result's estimates and inclusion.
struct Selected {
  std::vector<Indices> models;
  PosteriorDraws draws;
  bool is_debiased = false;
};

// The longest list whose expected share of false leads is within the rate.
void mark_likely_effects(Run& run, const Encoding& encoding, double rate) {
  std::vector<Values>& rows = run.result.parameters;
  Indices order = where(std::ssize(rows), [&](Index j) { return encoding.penalized[j] > 0; });
  std::ranges::stable_sort(order, std::greater(), [&](Index j) { return rows[j].number("inclusion"); });
  for (Values& row : rows) row.set("selected", row.number("lower") > 0 || row.number("upper") < 0);
  double count = 0, false_leads = 0;
  for (const Index j : order)
    rows[j].set("selected", (false_leads += 1 - rows[j].number("inclusion")) <= rate * ++count);
}

// The chain's own columns are the flat ones and then the penalised ones.
class ChainSelection {
 public:
  ChainSelection(Run& run, const Regression& regression, const ResolvedModel& model, const SampleSettings& sampling)
      : run_(run),
        regression_(regression),
        sampling_(sampling),
        problem_(pose_problem(run, regression, model, sampling)),
        model_(problem_.model),
        width_(model_.flat().rows() + model_.penalized()) {}

  /// The draws for predictions are one of so many `shares`.
  Selected select(Index shares) {
    const bool is_sparse = run_.team.decide([&] { return regression_.design->is_sparse(); });
    const bool debiases = problem_.encoding.variants.size() == 0 &&
                          (!is_sparse || static_cast<double>(width_ * model_.rows()) <= kMostFilledCells);
    std::vector<ExtraRecording> extra{limited(record_members(), kDefaultDraws)};
    if (debiases) extra.push_back(limited(record_scores(), kMostScoredDraws));
    ChainDraws drawn = sample_by_chain(run_, problem_, sampling_, extra);
    const Debiased debiased = debiases ? debias_draws(drawn) : Debiased();
    if (!run_.team.coordinates()) return {};

    const std::vector<Values> posterior = keep_coefficients();
    if (debiases) report_debiased(run_, problem_.encoding, debiased);
    report_posterior_where_needed(posterior, debiases);
    const DrawTable& table = *drawn.contents.draws;
    const Index most = std::clamp(kKeptNumbers / table.layout().width(), kLeastKeptDraws, kMostKeptDraws);
    return {models_in(*drawn.extra[0]),
            some_draws(table, group_draws_in(drawn.contents.records), blocks_of(most, shares)), debiases};
  }

 private:
  static ExtraRecording limited(const Recording& recording, Index most) {
    return {recording, std::clamp(kRecordedNumbers / recording.layout.width(), kLeastRecordedDraws, most)};
  }

  Recording record_members() const {
    return {unnamed_layout(model_.penalized() + 1), 1,
            [](Chain& chain, double* row) { std::ranges::copy(chain.point.prior.locals, row); }};
  }

  // The coefficients, the scores, each row's curvature, and sigma^2 or else the model's size.
  Recording record_scores() const {
    return {unnamed_layout(2 * width_ + model_.rows() + 1), 1, [this](Chain& chain, double* row) {
              const Point& at = chain.point;
              const RowTerms rows = model_.likelihood->terms(chain.y, at.eta, Order::curvatures);
              const Vector scores = square(model_.sigma(at)) * rows.scores;
              Eigen::Map<Vector>(row, 2 * width_ + model_.rows() + 1) << at.coefficients.head(width_),
                  model_.flat() * scores, model_.predictors().transposed_times(scores.transpose()).transpose(),
                  square(model_.sigma(at)) * rows.curvatures,
                  model_.has_sigma() ? square(at.shape) : at.prior.large + static_cast<double>(model_.flat().rows());
            }};
  }

  // In the order of the active predictors. A proxy's coefficient stays apart, and its column is left out of the lassos.
  Debiased debias_draws(const ChainDraws& drawn) const {
    const Matrix draws = run_.team.coordinates() ? Matrix(matrix_of(*drawn.extra[1]).transpose()) : Matrix();
    const Vector weights = as_vector(
        run_.team.decide([&] { return numbers_of(draws.middleRows(2 * width_, model_.rows()).rowwise().mean()); }));
    const Index flat = model_.flat().rows() - problem_.proxies.rows(), count = flat + model_.penalized();
    Matrix columns(count, model_.rows());
    columns << model_.flat().topRows(flat), model_.predictors().dense({0, model_.penalized()});
    columns *= weights.cwiseSqrt().asDiagonal();
    Vector penalized = Vector::Ones(count);
    penalized.head(flat).setZero();
    const std::vector<NodeResidual> residuals =
        node_residuals(run_, run_.checkpoint, columns, penalized, problem_.encoding.total_weight);
    run_.lap("fit");
    if (!run_.team.coordinates()) return {};
    const Indices kept = where(width_, [&](Index k) { return k < flat || k >= model_.flat().rows(); });
    ScoredDraws scored{draws.topRows(width_)(kept, Eigen::indexing::all),
                       draws.middleRows(width_, width_)(kept, Eigen::indexing::all), draws.bottomRows(1).mean()};
    if (problem_.proxies.rows() > 0)
      scored.coefficients.bottomRows(model_.penalized()) +=
          problem_.proxies.transpose() * draws.middleRows(flat, problem_.proxies.rows());
    if (!model_.has_sigma())
      scored.noise = noise_without_sigma(scored.noise, square(weights.sum()) / weights.squaredNorm());
    const Debiased own = debias(run_, std::move(scored), residuals);
    Indices order(problem_.flat.size() + problem_.penalized.size());
    for (Index k = 0; k < std::ssize(problem_.flat); ++k) order[problem_.flat[k]] = problem_.first_flat() + k;
    for (Index k = 0; k < model_.penalized(); ++k) order[problem_.penalized[k]] = flat + k;
    return {own.estimates(order), own.errors(order)};
  }

  // Leaves the result with the coefficients' names and inclusion, and returns their posterior summaries.
  std::vector<Values> keep_coefficients() const {
    std::vector<Values> rows = std::exchange(run_.result.parameters, {});
    std::erase_if(rows, [](const Values& row) { return row.text("kind") != "coefficient"; });
    for (const Values& row : rows)
      run_.result.parameters.push_back(
          {{"name", row.text("name")}, {"kind", "coefficient"}, {"inclusion", row.number("inclusion")}});
    return rows;
  }

  // A treatment's posterior already allows for its confounders.
  void report_posterior_where_needed(const std::vector<Values>& posterior, bool debiases) const {
    for (const Index j : debiases ? problem_.encoding.treatments : up_to(std::ssize(posterior))) {
      Values& row = run_.result.parameters[j];
      row.merge({{"estimate", posterior[j].number("mean")}, {"se", posterior[j].number("sd")}});
      if (debiases) {
        restate_test(row, run_.result.facts);
      } else {
        row.merge({{"lower", posterior[j].number("lower")}, {"upper", posterior[j].number("upper")}});
      }
    }
    if (!debiases)
      run_.note(
          "With so many predictors the intervals are the posterior's own, and not debiased. The discoveries are by "
          "their inclusion probabilities.");
  }

  std::vector<Indices> models_in(const DrawTable& table) const {
    std::vector<Indices> models;
    const Indices active = problem_.encoding.active();
    table.for_each([&](std::span<const double> draw) {
      Indices& members = models.emplace_back(where(model_.penalized(), [&](Index k) { return draw[k] > 0; }));
      for (Index& k : members) k = active[problem_.penalized[k]];
    });
    return models;
  }

  Run& run_;
  const Regression& regression_;
  const SampleSettings& sampling_;
  ChainProblem problem_;
  const Model& model_;
  Index width_;
};

void pool_selections(Run& run, TableWork& work, const Regression& regression, const SampleSettings& sampling,
                     Selected& selected) {
  run.settled.prior = sampling.prior;
  const Index draws = run.team.decide([&] { return static_cast<Index>(run.result.facts.number("draws")); });
  const SampleSettings each = for_each_table(run, sampling, draws, regression.imputations);
  std::vector<TablePart> parts = work.on_each(regression, [&](Run& part, const Regression& table) {
    Selected own =
        ChainSelection(part, table, resolve_model(table.encoding, each.prior, {}), each).select(regression.imputations);
    return TablePart{std::move(own.draws.values), std::move(own.draws.effects), {}, std::move(own.models)};
  });
  if (!run.team.coordinates()) return;
  pool_estimates(run, parts);
  selected.draws.values = stack_of(parts, &TablePart::draws);
  selected.draws.effects = stack_of(parts, &TablePart::effects);
  selected.models.clear();
  for (TablePart& part : parts) std::ranges::move(part.models, std::back_inserter(selected.models));
}

ResultFile select_and_report(Run& run, const Regression& regression, const ResolvedModel& model,
                             const SampleSettings& sampling, double rate) {
  TableWork work(run, sampling.run);
  Selected selected = ChainSelection(run, regression, model, sampling).select(1);
  if (regression.imputations > 0) pool_selections(run, work, regression, sampling, selected);
  if (!run.team.coordinates()) return {};
  run.result.facts.merge({{"method", "select"}, {"fdr", rate}});
  selected.is_debiased ? mark_discoveries(run, rate) : mark_likely_effects(run, regression.encoding, rate);
  report_sets(run, *regression.design, std::move(selected.models), sampling.output.level);
  return {{}, nullptr, {{"prediction_draws", to_record(selected.draws)}}, ""};
}

SampleSettings sampling_for(const SelectSettings& settings) {
  SampleSettings sampling{static_cast<const CommonSettings&>(settings), settings.model};
  sampling.prior = {.kind = settings.prior, .slab = settings.slab, .small_variance = settings.small_variance};
  sampling.draws = {settings.draws.value_or(0), settings.chains, settings.thin.value_or(0)};
  return sampling;
}

}  // namespace

Result select(Session& session, const Data& data, const SelectSettings& given) {
  SelectSettings settings = given;
  settings.model = with_default_link(settings.model, data);
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "select", settings, files_of(data));
    require(settings.model.priors.empty() && !settings.model.prior_only, "`priors` are for lariat sample.");
    run.hardware.require_cpu("Selection");
    const SampleSettings sampling = sampling_for(settings);
    Regression regression = read_regression(run, data, settings.model, {.takes_any_model = true});
    const Encoding& encoding = regression.encoding;
    capability_of("select").require_family(encoding.family, encoding.response);
    const KeptDefaults defaults(run);
    const std::optional<Check> grouped =
        defaults.apply ? add_random_intercept(run, regression, settings.model) : std::nullopt;
    if (grouped && !grouped->is_mended) run.warn(grouped->advice);
    require(!regression.shared_rows,
            "selection needs every row of a {} response on one rank. Use `data-layout replicated`.",
            name_of(encoding.family));
    const KeptModel model(run, encoding, resolve_model(encoding, sampling.prior, {}));
    model.report(run, encoding);
    run.result.facts.set("plan", name_of(Route::chain));
    ResultFile contents = select_and_report(run, regression, *model, sampling, settings.fdr);
    run.lap("diagnose");
    deliver_regression(run, regression, settings.output, std::move(contents));
  });
}

}  // namespace lariat
