#include "api/layout.hpp"

#include <filesystem>

#include "api/capabilities.hpp"
#include "api/sampling/approximator.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "data/checks/missing_codes.hpp"
#include "data/files/hdf5_table.hpp"
#include "data/files/plink.hpp"
#include "data/files/read_table.hpp"
#include "data/shards/shares.hpp"

namespace lariat {
namespace {

// Bytes for each cell. A whole table is held as read, while that grows, and as scaled.
constexpr double kLeastBytes = 9, kReplicatedBytes = 26;

bool suits_shards(Family family) {
  return family == Family::automatic || family == Family::gaussian || family == Family::binomial ||
         family == Family::poisson;
}

// Empty if nothing does.
std::string what_needs_all_rows(const ModelSettings& model, const RowNeeds& needs) {
  if (!suits_shards(model.family)) return fmt::format("`family {}`", name_of(model.family));
  if (model.missing == Missing::indicator) return "`missing indicator`";
  if (model.completed_tables > 0) return "`completed-tables`";
  if (!model.fold_by.empty()) return "`fold-by`";
  if (!model.formula.empty()) return "`formula`";
  if ((!model.random.empty() && !refuses_groupings(model, {})) || !model.smooth.empty())
    return "a random or smooth term";
  if (!model.priors.empty() || model.prior_only) return "`priors`";
  if (!model.spread.empty()) return "`spread`";
  if (!model.se.empty()) return "`se`";
  if (model.prevalence) return "`prevalence`";
  if (!model.censored_below.empty() || !model.censored_above.empty()) return "censoring";
  if (!model.treatment.empty()) return "`treatment`";
  if (model.link == Link::probit) return "`link probit`";
  if (!model.trials.empty()) return "`trials`";
  return needs.all_rows;
}

void require_room_for_rows(Run& run, double cells) {
  const double bytes = kLeastBytes * cells, available = available_memory(run.team.placement().node_ranks);
  const double each = bytes / run.team.workers();
  require(each < 32e6 || each <= available,
          "these rows need about {} of memory, and each of {} has {}. Use at least {:.0f} ranks with that much each, "
          "on more nodes.",
          format_bytes(bytes), count_of(run.team.workers(), "rank"), format_bytes(available),
          std::ceil(1.1 * bytes / available));
}

void check_responses(const Table& table, const Cast& cast, const UsedRows& used, Family family) {
  const Column& column = *used.columns[cast.response];
  for (const Index row : family == Family::automatic || !column.levels.empty() ? Indices() : used.rows) {
    if (const std::string_view needed = likelihood_of(family).objection_to(column.values[row]); !needed.empty())
      throw InputError(fmt::format("{}: {} is not {}, as `family {}` needs.", place_of(table, row, column),
                                   column.values[row], needed, name_of(family)));
  }
}

std::unique_ptr<Shares> shares_of(Run& run, const Data& data, const ModelSettings& model) {
  const bool is_hdf5 = run.team.decide([&] { return names_hdf5_matrix(data.path); });
  return is_hdf5 ? hdf5_shares(run, data, wanted_by(model).all()) : text_shares(run, data);
}

// A pipe can be read only once.
void allow_second_pass(Run& run, const Data& data, const ModelSettings& model, const Cast& cast, const ReadPlan& plan,
                       Regression& regression) {
  const auto is_stored = [&] {
    std::error_code error;
    return std::filesystem::is_regular_file(file_of(data.path), error) ||
           std::filesystem::is_directory(data.path, error);
  };
  if (!run.team.decide(is_stored)) return;
  const double mean_weight = run.team.decide([&] { return regression.design->selection().mean_weight; });
  regression.read_again = [=, &run, encoding = regression.encoding](const auto& visit, const auto& take) {
    const std::unique_ptr<Shares> shares = shares_of(run, data, model);
    run.team.coordinate([&] { shares->lead(); });
    const auto encode = [&](Index /*piece*/, Table table) {
      if (std::optional<Table> blanked = with_codes_as_gaps(table, plan)) table = std::move(*blanked);
      UsedRows used(table, cast, model.missing);
      used.weights /= mean_weight;
      return visit(EncodedPiece(encoding, table, cast, used));
    };
    shares->read(plan, encode, take);
  };
}

}  // namespace

RowNeeds needs_of(const PenaltySettings& penalty) {
  const Measure measure = penalty.lambda.measure;
  return {.all_rows = measure == Measure::deviance ? "" : fmt::format("`measure {}`", name_of(measure)),
          .folds = penalty.lambda.folds,
          .counts_rows = penalty.kind == Penalty::ols || penalty.lambda.rule == LambdaRule::em};
}

RowNeeds needs_of(const SampleSettings& settings) {
  if (settings.method == Method::fit) return needs_of(settings.penalty);
  if (!capability_of(settings.method).is_bayesian()) return {fmt::format("`method {}`", name_of(settings.method))};
  const char* of_rows = settings.log_likelihood         ? "`log-likelihood`"
                        : settings.posterior_predictive ? "`posterior-predictive`"
                        : settings.validate > 0         ? "`validate`"
                                                        : "";
  const bool weighs = capability_of(settings.method).fits_map && has_rate(settings.prior);
  return {of_rows, 1, true, weighs ? std::optional(settings.draws) : std::nullopt};
}

bool chooses_shards(Run& run, const Data& data, const ModelSettings& model, const RowNeeds& needs) {
  if (!data.table && holds_genotypes(data.path)) return false;  // The sweep shards genotypes by itself.
  if (!(data.settings.region + data.settings.variants + data.settings.individuals).empty())
    return false;  // These are refused.
  const DataLayout layout = data.settings.layout;
  std::error_code error;
  const bool is_folder = !data.table && std::filesystem::is_directory(data.path, error);
  const bool is_asked = layout == DataLayout::sharded || (layout == DataLayout::automatic && is_folder);
  const std::uintmax_t bytes = data.table || is_folder ? 0 : std::filesystem::file_size(file_of(data.path), error);
  if (!is_asked && (error || bytes < 4'000'000)) return false;
  const double cells = estimate_cells(data, wanted_by(model).all());
  const std::string obstacle = std::isnan(cells) ? "this kind of input" : what_needs_all_rows(model, needs);
  require(!is_asked || obstacle.empty(),
          "{} needs every row on one rank, so it does not go with `data-layout sharded`{}.", obstacle,
          is_folder ? " or a folder of parts" : "");
  if (is_asked || std::isnan(cells)) return is_asked;
  if (layout == DataLayout::replicated || !obstacle.empty()) {
    require_memory(kLeastBytes * cells, "holding the rows of " + data.path,
                   obstacle.empty()
                       ? "Use `data-layout sharded`"
                       : fmt::format("It would fit with `data-layout sharded`, which does not take {}", obstacle));
    return false;
  }
  if (kReplicatedBytes * cells <= available_memory()) return false;
  run.note("Sharded the rows, which would not all fit in memory. That skips the checks for odd cells and residuals.");
  return true;
}

void read_shards(Run& run, const Data& data, const ModelSettings& model, const RowNeeds& needs,
                 Regression& regression) {
  const Index folds = needs.folds;
  const Names vectors = wanted_by(model).all();
  const std::unique_ptr<Shares> shares = shares_of(run, data, model);
  Table lead;
  Section columns;
  const Cast cast = run.team.decide([&] {
    lead = shares->lead();
    lead = with_codes_as_gaps(lead, {data.settings}).value_or(lead);
    Cast chosen = cast_from(lead, model, columns, run.result);
    const double share_used = static_cast<double>(chosen.names.size() + 4) / static_cast<double>(lead.columns.size());
    if (chosen.keeps_rows) require_room_for_rows(run, share_used * estimate_cells(data, vectors));
    return chosen;
  });
  const auto rows_of_piece = [&](Index piece, const Table& table) {
    UsedRows used(table, cast, model.missing);
    used.deal_folds(run, piece, folds);
    return used;
  };

  std::map<Index, Table> kept;
  std::mutex mutex;
  SufficientStatistics total;
  Index pieces = 0;
  ReadPlan plan{data.settings, cast.readings()};
  plan.settings.na = cast.na;
  plan.settings.as_is.clear();
  const auto visit = [&](Index piece, Table table) {
    if (std::optional<Table> blanked = with_codes_as_gaps(table, plan)) table = std::move(*blanked);
    const UsedRows used = rows_of_piece(piece, table);
    check_responses(table, cast, used, model.family);
    Numbers message = pack_bytes(to_bytes(to_record(SufficientStatistics(table, cast, used, folds))));
    if (!cast.keeps_rows) return message;
    for (Column& column : table.columns) column.values.shrink_to_fit();
    const std::lock_guard lock(mutex);
    kept[piece] = std::move(table);
    return message;
  };
  shares->read(plan, visit, [&](const Numbers& message) {
    SufficientStatistics more;
    load_record(from_bytes(unpack_bytes(message)), more);
    total.add(more);
    ++pieces;
  });

  regression.is_sharded = true;
  regression.encoding = run.team.decide([&] {
    return (regression.design =
                std::make_shared<Design>(sums_of(total, cast, lead, model, columns, run.result), model, run.result))
        ->encoding();
  });
  if (run.team.coordinates()) run.result.sections.push_back(std::move(columns));
  const Encoding& encoding = regression.encoding;
  const bool is_gaussian = encoding.family == Family::gaussian;
  require(suits_shards(encoding.family) && !(is_gaussian && encoding.has_offset()),
          "a {} response{} needs `data-layout replicated`.", name_of(encoding.family),
          is_gaussian ? " with an offset" : "");
  allow_second_pass(run, data, model, cast, plan, regression);
  if (is_gaussian) return;
  if (needs.weighed_draws) bind_for_drawing(run, encoding, *needs.weighed_draws, 0);
  regression.shared_rows = std::make_shared<SharedRows>(run, encoding, run.team.decide([&] { return pieces; }), folds);
  const double mean_weight = run.team.decide([&] { return regression.design->selection().mean_weight; });
  for (; !kept.empty(); kept.erase(kept.begin())) {
    const auto& [piece, table] = *kept.begin();
    UsedRows used = rows_of_piece(piece, table);
    used.weights /= mean_weight;
    regression.shared_rows->keep(piece, table, cast, used);
    if (piece % 8 == 0) return_freed_memory();
  }
}

}  // namespace lariat
