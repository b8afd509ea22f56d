#include "api/reporting/errors.hpp"

#include "api/reporting/review.hpp"
#include "api/reporting/summarize.hpp"
#include "results/errors/units.hpp"

namespace lariat {
namespace {

// The covariance comes from as many draws as have so many numbers, within these limits.
constexpr Index kCovarianceNumbers = 4'000'000, kLeastCovarianceDraws = 400, kMostCovarianceDraws = 4000;
// A shorter run than this cannot tell the covariance.
constexpr Index kLeastDrawsToWiden = 100;

class ErrorJudge {
 public:
  ErrorJudge(Run& run, const Regression& regression, const ResultFile& sampled)
      : run_(run), regression_(regression), encoding_(regression.encoding), sampled_(sampled) {}

  ErrorVerdict judge(Errors wish) && {
    if (!run_.team.decide([&] { return prepare(); })) return {};
    const Influences sums = regression_.is_sharded ? sum_shards() : sum_rows();
    if (!run_.team.coordinates() || sums.units == 0 || !sums.moves.allFinite() || !sums.expected.allFinite()) return {};
    ErrorVerdict verdict{true, units_.column};
    if (wish == Errors::automatic && !needs_widening(sums, spread_)) return verdict;
    Vector centre(draws_.layout.parameters());
    for (Index j = 0; j < centre.size(); ++j) centre[j] = run_.result.parameters[j].number("mean");
    verdict.widening =
        widening_from(sums, spread_, coordinates_of(encoding_, draws_.layout, columns_), std::move(centre));
    verdict.widening->unit = units_.column;
    return verdict;
  }

 private:
  // Returns whether there is anything to judge.
  bool prepare() {
    if (encoding_.variants.size() > 0 || sampled_.draws->count() < kLeastDrawsToWiden) return false;
    if (regression_.is_sharded && !regression_.read_again) {
      run_.note(
          "Sharded rows from a pipe cannot be read twice, so the errors are the model's own, and were not checked.");
      return false;
    }
    effects_ = group_draws_in(sampled_.records);
    const Index width = sampled_.draws->layout().parameters() + effects_.values.cols();
    draws_ = some_draws(*sampled_.draws, effects_,
                        std::clamp(kCovarianceNumbers / width, kLeastCovarianceDraws, kMostCovarianceDraws));
    columns_ = judged_columns(encoding_, draws_);
    if ((columns_.empty() && !encoding_.active().empty()) || !draws_.values.allFinite()) return false;
    if (!regression_.is_sharded) units_ = units_of(*regression_.design);
    spread_ = spread_of(encoding_, draws_, columns_, units_.is_within);
    if (const double held = run_.result.facts.number("sigma"); held > 0) spread_.shape = held;
    return spread_.of_chosen.squaredNorm() > 0;
  }

  Influences sum_rows() {
    Influences sums;
    run_.team.coordinate([&] {
      if (const std::optional<FittedRows> fit = fitted_rows(run_.result, *regression_.design, sampled_))
        sums = sum_influences(run_.team, *fit, units_, spread_, draws_, effects_.values.colwise().mean());
    });
    return sums;
  }

  Influences sum_shards() {
    Influences sums;
    run_.team.share(spread_);
    regression_.read_again(
        [&](const EncodedPiece& piece) {
          return pack_bytes(to_bytes(to_record(sum_influences(encoding_, piece, spread_))));
        },
        [&](const Numbers& message) {
          Influences more;
          load_record(from_bytes(unpack_bytes(message)), more);
          sums.add(more);
        });
    return sums;
  }

  Run& run_;
  const Regression& regression_;
  const Encoding& encoding_;
  const ResultFile& sampled_;
  GroupDraws effects_;
  PosteriorDraws draws_;
  Indices columns_;
  Units units_;
  PosteriorSpread spread_;
};

}  // namespace

ErrorVerdict judge_errors(Run& run, const Regression& regression, const ResultFile& sampled, Errors wish) {
  if (wish == Errors::model) return {};
  ErrorVerdict verdict = ErrorJudge(run, regression, sampled).judge(wish);
  if (wish == Errors::robust && !verdict.was_judged)
    run.warn(
        "The errors are the model's own. `errors robust` needs 100 draws, no genotypes, and five rows to each "
        "coefficient or one that is not shrunk.");
  run.lap("diagnose");
  return verdict;
}

void set_errors(Run& run, const std::optional<Widening>& widening, const OutputSettings& output, ResultFile& sampled) {
  run.result.facts.set("errors", name_of(widening ? Errors::robust : Errors::model));
  if (!widening) return;
  run.result.facts.merge({{"widening", std::round(100 * widening->factor) / 100},
                          {"error_unit", widening->unit.empty() ? "rows" : "levels of " + widening->unit}});
  sampled.draws = widened(*sampled.draws, *widening, output.path);
  const Indices moved = where(widening->moves.cols(), [&](Index j) { return !widening->moves.col(j).isZero(0); });
  const std::vector<Values> rows = summarize(run, *sampled.draws, output, moved);
  for (std::size_t k = 0; k < moved.size(); ++k) restate_draws(run.result.parameters[moved[k]], rows[k]);
  if (sampled.records.contains("map")) sampled.records["widening"] = to_record(*widening);
  run.lap("diagnose");
}

}  // namespace lariat
