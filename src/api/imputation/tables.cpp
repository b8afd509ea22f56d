#include "api/imputation/tables.hpp"

#include "base/text/text.hpp"
#include "model/imputation/imputer.hpp"
#include "results/gap_sections.hpp"
#include "runtime/in_order.hpp"

namespace lariat {

void describe(Fields& fields, TablePart& part) {
  fields("draws", part.draws);
  fields("effects", part.effects);
  fields("covariance_root", part.covariance_root);
  fields("models", part.models);
  fields("centres", part.centres);
  fields("spreads", part.spreads);
  fields("inclusion", part.inclusion);
  fields("imputed_shares", part.imputed_shares);
  fields("residual_sd", part.residual_sd);
  fields("degrees", part.degrees);
  fields("warnings", part.warnings);
  fields("failed_diagnostic", part.failed_diagnostic);
}

namespace {

constexpr const char* kStage = "Imputations";

void take_from(const Result& result, const Design& design, TablePart& part) {
  const auto column = [&](const char* key, const char* other) {
    Numbers values;
    for (const Values& row : result.parameters) values.push_back(row.number(row.find(key) != nullptr ? key : other));
    return Vector(as_vector(values));
  };
  part.centres = column("mean", "estimate");
  part.spreads = column("sd", "se");
  part.inclusion = column("inclusion", "");
  for (const Values& row : imputed_values(design).rows) part.imputed_shares.push_back(row.number("imputed_share"));
  part.residual_sd = result.facts.number("residual_sd");
  part.degrees = result.facts.number("degrees_of_freedom");
  part.warnings = result.warnings;
  part.failed_diagnostic = result.failed_diagnostic;
}

// Other tables' warnings differ mostly in their figures, so the first table that fails speaks for all.
void report_parts(Run& run, const std::vector<TablePart>& parts) {
  const Indices failed = where(std::ssize(parts), [&](Index k) { return parts[k].failed_diagnostic; });
  if (!failed.empty() && !run.result.failed_diagnostic)
    run.fail_diagnostic(fmt::format("In {} of the {} completed tables: {}", failed.size(), parts.size(),
                                    joined(parts[failed[0]].warnings, " ")));
  const auto section = std::ranges::find(run.result.sections, "imputed_values", &Section::name);
  if (section == run.result.sections.end() || section->rows.size() != parts[0].imputed_shares.size()) return;
  Vector total = Vector::Zero(std::ssize(section->rows));
  for (const TablePart& part : parts) total += as_vector(part.imputed_shares) / static_cast<double>(parts.size());
  for (Index k = 0; k < total.size(); ++k) section->rows[k].set("imputed_share", total[k]);
}

std::shared_ptr<const Design> on_every_rank(Team& team, const std::shared_ptr<const Design>& design) {
  if (team.ranks() == 1) return design;
  auto copy = team.coordinates() ? std::make_shared<Design>(*design) : std::make_shared<Design>();
  team.share(*copy);
  return copy;
}

}  // namespace

TableWork::TableWork(Run& run, RunSettings settings)
    : run_(run),
      settings_(std::move(settings)),
      kept_(run.checkpoint.keep_blocks(
          "completed tables", {[this] { return std::ssize(done_); }, false, [this](Index k) { return done_[k]; },
                               [this](Index /*k*/, const Numbers& part) { done_.push_back(part); }})) {
  settings_.progress = {};
  settings_.should_stop = {};
  settings_.early_warning = {};
}

Numbers TableWork::do_table(Communicator& communicator, int threads, const Regression& table, Index number,
                            const Task& task) const {
  RunSettings own = settings_;
  own.threads = threads;
  own.seed = run_.seed ^ (0x9E3779B97F4A7C15U * static_cast<std::uint64_t>(number + 1));
  Run run(run_, communicator, own);
  TablePart part = task(run, table);
  if (!run.team.coordinates()) return {};
  take_from(run.result, *table.design, part);
  return pack_bytes(to_bytes(to_record(part)));
}

void TableWork::deal_tables(Index count, const Source& source, const Task& task) {
  const Index first = run_.team.decide([&] { return std::ssize(done_); });
  const auto make = [&](Index piece, int /*thread*/) {
    const std::shared_ptr<const Design> design = source(first + piece);
    Communicator alone(Communicator::kAlone);
    const auto turn = run_.hardware.take_turn();
    return do_table(alone, 1, {design, design->encoding()}, first + piece, task);
  };
  work_in_order(run_, run_.checkpoint,
                {kStage, make, [&](Numbers& part) { done_.push_back(std::move(part)); },
                 [&](Index /*next*/) { return count - std::ssize(done_); }, true});
}

void TableWork::share_each_table(Index count, const Source& source, const Task& task) {
  for (Index number = run_.team.decide([&] { return std::ssize(done_); }); number < count; ++number) {
    run_.checkpoint.safe_point();
    Regression table;
    table.encoding = run_.team.decide([&] { return (table.design = source(number))->encoding(); });
    done_.push_back(do_table(run_.team.communicator(), run_.team.threads(), table, number, task));
    run_.progress(kStage, static_cast<double>(number + 1), static_cast<double>(count));
  }
}

// Genotypes are spread over the ranks, so all of those work on each table.
std::vector<TablePart> TableWork::on_each(const Regression& regression, const Task& task) {
  const bool is_spread = regression.encoding.variants.size() > 0;
  std::optional<Imputer> imputer;
  if (const auto design = is_spread ? regression.design : on_every_rank(run_.team, regression.design))
    imputer.emplace(design, design->gaps());
  const Source source = [&](Index number) {
    return imputer->complete(run_.hardware.cpu(), run_.stream(Purpose::imputation), number);
  };
  is_spread ? share_each_table(regression.imputations, source, task)
            : deal_tables(regression.imputations, source, task);
  run_.lap("draw");
  if (!run_.team.coordinates()) return {};
  std::vector<TablePart> parts;
  for (Numbers& message : done_)
    load_record(from_bytes(unpack_bytes(std::exchange(message, {}))), parts.emplace_back());
  done_.clear();
  report_parts(run_, parts);
  return parts;
}

}  // namespace lariat
