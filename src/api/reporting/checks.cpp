#include "api/reporting/checks.hpp"

#include "api/plan/defaults.hpp"
#include "api/reporting/review.hpp"
#include "base/text/text.hpp"
#include "data/checks/suspicions.hpp"
#include "model/resolve.hpp"

namespace lariat {
namespace {

bool is_allowed_for(const Check& check, const ErrorVerdict& errors) {
  return errors.was_judged && !check.finding.empty() &&
         (check.grouping == nullptr || check.grouping->name == errors.unit);
}

}  // namespace

std::vector<Check> check_before_sampling(const Design& design, const SampleSettings& settings) {
  if (!design.holds_rows() || design.encoding().variants.size() > 0) return {};
  std::vector<Check> checks;
  for (const std::optional<Check>& check :
       {kind_for(design.encoding(), settings.prior) == Prior::laplace && !leaves_prior_open(settings)
            ? check_sparsity(design)
            : std::nullopt,
        check_confounding(design)}) {
    if (check) checks.push_back(*check);
    if (check && !check->advice.empty() && settings.run.early_warning) settings.run.early_warning(spell(check->advice));
  }
  return checks;
}

std::vector<Check> check_fit(Run& run, const Design& design, const ResultFile& sampled) {
  if (!design.holds_rows()) run.note("With the rows sharded, the model checks and leave-one-out were left out.");
  const std::optional<FittedRows> fit = fitted_rows(run.result, design, sampled);
  if (!fit) return {};
  run.progress("Checking", 0, 1);
  const std::optional<Check> independence = check_independence(*fit);
  std::vector<Check> checks;
  for (const std::optional<Check>& outcome :
       {independence, check_linearity(*fit, independence ? independence->grouping : nullptr), check_spread(*fit),
        check_tails(*fit), check_zeros(*fit), check_proportional_hazards(*fit)}) {
    if (outcome) checks.push_back(*outcome);
  }
  return checks;
}

void report_checks(Run& run, std::vector<Check> checks, const ErrorVerdict& errors) {
  Section section{"checks", {}};
  for (Check& check : checks) {
    if (!check.advice.empty() && check.name == "independence") forget_twins(run.result);
    if (!check.is_mended && is_allowed_for(check, errors)) {
      check.advice = check.finding + " The coefficients' errors allow for this.";
      check.is_mended = true;
    }
    if (!check.advice.empty()) check.is_mended ? run.note(check.advice) : run.warn(check.advice);
    // One that was mended before the fit has been made again, and the graver outcome stands.
    const auto earlier =
        std::ranges::find(section.rows, check.name, [](const Values& row) { return row.text("name"); });
    const Values row{{"name", check.name},
                     {"passed", check.advice.empty()},
                     {"mended", check.is_mended},
                     {"statistic", check.statistic},
                     {"advice", spell(check.advice)}};
    if (earlier == section.rows.end()) {
      section.rows.push_back(row);
    } else if (!check.advice.empty()) {
      *earlier = row;
    }
  }
  if (!checks.empty()) run.result.sections.push_back(std::move(section));
}

}  // namespace lariat
