// Whether shrinking will mislead, by a forward selection among the penalised columns.
#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "results/checks/check.hpp"

namespace lariat {
namespace {

constexpr Index kMostSteps = 12;
// The best of p useless columns has a squared statistic near 2 log p. A run of steps that gain this much more than
// that, in all, comes by chance less than once in a hundred.
constexpr double kLeastSurprise = 8;

struct Selected {
  double surprise = -kInfinity, share = 0;  // At the step where the surprise was greatest
};

class PenalizedColumns {
 public:
  explicit PenalizedColumns(const Design& design)
      : design_(design),
        columns_(design.columns()),
        places_(where(design.size(), [penalized = design.penalized()](Index k) { return penalized[k] > 0; })) {
    const Indices active = design.encoding().active();
    factors_.resize(std::ssize(places_));
    for (Index k = 0; k < factors_.size(); ++k)
      factors_[k] = design.encoding().scales[active[places_[k]]] / design.encoding().sds[active[places_[k]]];
  }

  Index count() const { return std::ssize(places_); }

  // Each is standard normal for a column that has nothing to do with the values.
  Terms statistics(const Vector& values) const {
    return factors_ * columns_->transposed_times(values)(places_).array() / values.norm();
  }

  // With `against_the_rest`, a column must stand out from the others, and not only from noise.
  Selected select(Vector values, bool against_the_rest) const {
    const double total = (values.array() -= values.mean()).square().sum();
    Matrix basis(0, values.size());
    Selected best;
    for (double sum = 0; basis.rows() < std::min({kMostSteps, count(), values.size() / 5}) && sum > -kLeastSurprise;) {
      Terms squares = statistics(values).square();
      Index chosen = 0;
      const double largest = squares.maxCoeff(&chosen);
      std::nth_element(squares.begin(), squares.begin() + count() / 2, squares.end());
      constexpr double kMedianSquare = 0.455;
      sum += largest / std::max(1.0, against_the_rest ? squares[count() / 2] / kMedianSquare : 1) -
             2 * std::log(count() + 1);
      Vector direction = design_.column(places_[chosen]);
      direction = (direction - basis.transpose() * (basis * direction)).normalized();
      values -= direction.dot(values) * direction;
      basis = (Matrix(basis.rows() + 1, values.size()) << basis, direction.transpose()).finished();
      if (sum > best.surprise) best = {sum, 1 - values.squaredNorm() / total};
    }
    return best;
  }

  // The share of the values' variance that many slight correlations explain, if shuffling shows them to be real.
  double diffuse_share(const Vector& values) const {
    constexpr Index kShuffles = 12;
    kernels::CpuDevice cpu;
    Terms by_chance(kShuffles);
    for (Index k = 0; k < kShuffles; ++k)
      by_chance[k] = statistics(values(shuffled(cpu, {}, k, up_to(values.size())))).square().sum();
    const double excess = statistics(values).square().sum() - by_chance.mean(),
                 sd = std::sqrt((by_chance - by_chance.mean()).square().mean());
    return excess > 5 * sd ? std::min(excess / static_cast<double>(values.size()), 1.0) : 0;
  }

 private:
  const Design& design_;
  std::unique_ptr<Columns> columns_;
  Indices places_;
  Terms factors_;
};

}  // namespace

std::optional<Check> check_sparsity(const Design& design) {
  if (design.size() < 50 || 2 * design.size() <= design.rows() || design.encoding().outputs() > 1) return std::nullopt;
  const PenalizedColumns columns(design);
  if (columns.count() < 50) return std::nullopt;
  const Response y = design.scaled_response();
  Terms values =
      y.time.size() > 0 ? design.likelihood().slopes(y, y.with_offset(Terms::Zero(y.size()))).scores : y.value;
  if (design.likelihood().coding() == Coding::as_given) values = values.log1p() - y.with_offset(Terms::Zero(y.size()));
  const Selected best = columns.select(values, true);
  Check check{"sparsity", best.surprise};
  if (best.surprise > kLeastSurprise && best.share > 0.1)
    check.advice =
        "A few of these many predictors stand far out. The Laplace prior shrinks them with the rest, and so predicts "
        "poorly. Use `prior mixture`.";
  return check;
}

std::optional<Check> check_confounding(const Design& design) {
  constexpr Index kMostTried = 25;
  constexpr double kLeastShare = 0.15;
  const Encoding& encoding = design.encoding();
  const Indices active = encoding.active();
  Indices tried = where(design.size(), [&](Index k) { return encoding.penalized[active[k]] == 0; });
  if (tried.empty() || std::ssize(tried) == design.size() || !encoding.treatments.empty()) return std::nullopt;
  tried.resize(std::min(std::ssize(tried), kMostTried));
  const PenalizedColumns columns(design);
  Check check{"confounding", 0};
  for (const Index k : tried) {
    const Vector values = design.column(k).array() - design.column(k).mean();
    const Selected best = columns.select(values, false);
    const double share =
        best.surprise > kLeastSurprise && best.share > kLeastShare ? best.share : columns.diffuse_share(values);
    if (share > kLeastShare) check.confounded.push_back(active[k]);
    if (share <= check.statistic) continue;
    check.statistic = share;
    const std::string& name = encoding.columns[active[k]];
    if (share > kLeastShare)
      check.advice = fmt::format(
          "The penalised predictors predict {}, so shrinking them hands it their effect. To estimate its own effect, "
          "use `treatment {}`.",
          in_quotes(name), printable(name));
  }
  return check;
}

}  // namespace lariat
