#include "mcmc/algebra/scan.hpp"

#include "base/algebra/elementwise.hpp"
#include "cpu/dispatch.hpp"

namespace lariat {
namespace {

// Overshooting the conditional mean helps along ridges (Adler, 1981). The data make those, so a coefficient does it in
// proportion to their share of its precision. Elsewhere it would only slow the local variances.
constexpr double kRelaxation = -0.9;
constexpr double kLeastLink = 0.6;

// The state of one chain in the innermost loop.
class Scanner {
 public:
  Scanner(Scan& scan, Range columns, double* changes)
      : scan_(scan),
        plan_(scan.plan),
        size_(columns.size()),
        offset_(columns.first - plan_.columns.first),
        prior_(scan.chain.point.prior),
        locals_(&prior_.locals[plan_.first_local + offset_]),
        changes_(changes),
        counts_large_(scan.chain.model.prior().has_inclusion()),
        products_(Eigen::RowVectorXf::Zero(size_ + BlockGram::kStep)) {
    products_.head(size_) = scan.products;
    find_odds();
  }

  void begin_step(Index number) {
    step_ = Range{0, size_}.block(scan_.backwards ? blocks_of(size_, BlockGram::kStep) - 1 - number : number,
                                  BlockGram::kStep);
    step_changes_.setZero();
  }

  // Only the step's own products follow at once.
  void draw(Index k, kernels::FloatShared gram) {
    if (k >= step_.size()) return;
    const Index j = scan_.backwards ? step_.last - 1 - k : step_.first + k, at = offset_ + j;
    const double length = gram.row(j)[j], product = products_[j], score = product + length * scan_.coefficients[j];
    const bool was_large = counts_large_ && locals_[j] > 0,
               second = plan_.gaps[at] * square(score) + log_odds_[was_large ? 1 : 0] > plan_.cuts[at];
    locals_[j] = plan_.locals[second ? 1 : 0][at];
    if (counts_large_ && second != was_large) {
      prior_.large += second ? 1 : -1;
      find_odds();
    }
    if (!scan_.is_whole && !second && !was_large) return;
    const double change = changes_[j] = plan_.slopes[second ? 1 : 0][at] * score + plan_.offsets[second ? 1 : 0][at];
    scan_.gain += change * (product - length * change / 2);
    const float fall = step_changes_[j - step_.first] = static_cast<float>(-change);
    Eigen::Map<Step>(&products_[step_.first]) += fall * Eigen::Map<const Step>(gram.row(j) + step_.first);
  }

  // Those still to come follow by one small product.
  void end_step(kernels::FloatShared gram) {
    const Range rest = scan_.backwards ? Range{0, step_.first} : Range{step_.last, size_};
    if (rest.size() == 0 || step_changes_.isZero(0)) return;
    kernels::widest_kernels().add_rows({&products_[rest.first], 0}, {step_changes_.data(), 1, step_.size(), 0},
                                       {gram.row(step_.first) + rest.first, step_.size(), rest.size(), gram.stride});
  }

 private:
  using Step = Eigen::Array<float, 1, BlockGram::kStep>;

  // For an effect that is small now, and for one that is large.
  void find_odds() {
    for (int own = 0; own < 2 && counts_large_; ++own)
      log_odds_[own] = std::log(scan_.chain.model.prior().odds_given(prior_, std::max(prior_.large - own, 0.0)));
  }

  Scan& scan_;
  const ScanPlan& plan_;
  Index size_, offset_;
  PriorState& prior_;
  double *locals_, *changes_;
  bool counts_large_;
  Eigen::RowVectorXf products_;
  std::array<double, 2> log_odds_{};
  Range step_;
  Step step_changes_;
};

// Two coefficients over their prior sds, given all the others.
class PairPosterior {
 public:
  PairPosterior(const Eigen::Vector2d& scores, const Eigen::Matrix2d& information, const Eigen::Vector2d& sds)
      : sds_(sds), lower_(Eigen::Matrix2d::Identity() + sds.asDiagonal() * information * sds.asDiagonal()) {
    lower_(0, 0) = std::sqrt(lower_(0, 0));
    lower_(1, 0) /= lower_(0, 0);
    lower_(1, 1) = std::sqrt(std::max(lower_(1, 1) - square(lower_(1, 0)), 1.0));
    centre_ = lower_.triangularView<Eigen::Lower>().solve(sds.cwiseProduct(scores));
  }

  double log_evidence() const { return centre_.squaredNorm() / 2 - std::log(lower_(0, 0) * lower_(1, 1)); }
  Eigen::Vector2d draw(Generator& random) const {
    const double first = random.normal(), second = random.normal();
    return sds_.cwiseProduct(
        lower_.transpose().triangularView<Eigen::Upper>().solve(centre_ + Eigen::Vector2d(first, second)));
  }

 private:
  Eigen::Vector2d sds_, centre_;
  Eigen::Matrix2d lower_;
};

}  // namespace

BlockGram::BlockGram(const Matrix& gram) : values_(FloatMatrix::Zero(gram.rows(), gram.rows() + kStep)) {
  values_.leftCols(gram.rows()) = gram.cast<float>();
  const Vector lengths = gram.diagonal();
  for (Index a = 0; a < gram.rows(); ++a) {
    for (Index b = 0; b < gram.rows(); ++b) {
      if (square(gram(a, b)) > square(kLeastLink) * lengths[a] * lengths[b] && b != a)
        linked_.push_back(static_cast<std::uint16_t>(b));
    }
    starts_.push_back(static_cast<std::uint32_t>(linked_.size()));
  }
  linked_.shrink_to_fit();
}

ScanPlan plan_scan(Chain& chain, Index output, Range columns, const Terms& lengths, std::optional<double> ridge) {
  const Model& model = chain.model;
  const Index count = columns.size(), first_local = output * model.penalized() + columns.first;
  const double unit = model.prior_unit(chain.point), precision = 1 / square(model.sigma(chain.point)),
               relaxation = model.is_conjugate() && model.prior().has_rate() && !ridge ? kRelaxation : 0;
  const Terms information = precision * square(unit) * lengths.segment(columns.first, count),
              noise = ridge ? Terms::Zero(count) : chain.random.normals(count);
  const auto now = chain.point.coefficients.segment(model.place_of_predictors(output) + columns.first, count).array();
  const Range places{first_local, first_local + count};
  LocalChoices choices = ridge ? model.prior().Shrinkage::choices(chain.point.prior, places, information, chain.random)
                               : model.prior().choices(chain.point.prior, places, information, chain.random);
  ScanPlan plan{columns, first_local, {}, {}, std::move(choices.locals)};
  std::array<Terms, 2> shares;  // Of the conditional precision, that the prior has
  for (int k = 0; k < 2; ++k) {
    if (ridge) choices.variances[k].setConstant(*ridge);
    shares[k] = 1 / (1 + information * choices.variances[k]);
    const Terms after = choices.variances[k] * shares[k];
    const auto kept = relaxation * (1 - shares[k]);
    plan.slopes[k] = precision * square(unit) * (1 - kept) * after;
    plan.offsets[k] = unit * ((1 - kept.square()) * after).sqrt() * noise - (1 - kept) * now;
  }
  plan.gaps = square(precision * unit) / 2 * (choices.variances[1] - choices.variances[0]) * shares[0] * shares[1];
  plan.cuts = choices.cuts - log_of(shares[1] / shares[0]) / 2;
  return plan;
}

// The chains keep step, so that the processor overlaps them, and each row of the Gram matrix is fetched once.
Matrix run_scans(std::span<Scan> scans, Range columns, const BlockGram& gram, Index corner) {
  const kernels::FloatShared own{&gram.values()(corner, corner), columns.size(), columns.size(), gram.values().cols()};
  Matrix changes = Matrix::Zero(std::ssize(scans), columns.size());
  std::vector<Scanner> scanners;
  scanners.reserve(scans.size());
  for (Index c = 0; c < changes.rows(); ++c) scanners.emplace_back(scans[c], columns, &changes(c, 0));
  for (Index step = 0; step < blocks_of(columns.size(), BlockGram::kStep); ++step) {
    for (Scanner& scanner : scanners) scanner.begin_step(step);
    for (Index k = 0; k < std::min(BlockGram::kStep, columns.size()); ++k) {
      for (Scanner& scanner : scanners) scanner.draw(k, own);
    }
    for (Scanner& scanner : scanners) scanner.end_step(own);
  }
  return changes;
}

// The two local values change places with both coefficients integrated out, and those are then drawn together. The
// prior treats the two alike, so only the evidence and the choice of the pair enter the ratio.
void exchange_linked(const Scan& done, Range columns, const BlockGram& gram, Eigen::Ref<Eigen::RowVectorXd> changes) {
  constexpr Index kTriesEach = 2;
  constexpr double kLeastVisible = 10;
  Chain& chain = done.chain;
  const Shrinkage& prior = chain.model.prior();
  PriorState& state = chain.point.prior;
  const Index first = done.plan.first_local + columns.first - done.plan.columns.first, size = columns.size();
  const double unit = chain.model.prior_unit(chain.point), precision = 1 / square(chain.model.sigma(chain.point)),
               information = precision * square(unit) * gram.values().diagonal().mean();
  Indices leading = where(size, [&, counts = prior.has_inclusion()](Index j) {
    return !gram.linked(j).empty() &&
           (counts ? state.locals[first + j] > 0 : prior.variance(state, first + j) * information > kLeastVisible);
  });
  if (leading.empty()) return;
  Eigen::RowVectorXf moved = changes.cast<float>();
  for (Index k = 0; k < kTriesEach * std::ssize(leading); ++k) {
    Index& from = leading[chain.random.below(std::ssize(leading))];
    const Index to = gram.linked(from)[chain.random.below(std::ssize(gram.linked(from)))];
    if (std::ranges::count(leading, to) > 0 || !prior.treats_alike(first + from, first + to)) continue;
    const std::array pair{from, to};
    const Eigen::Matrix2d own = gram.values()(pair, pair).cast<double>();
    Eigen::Vector2d now, scores, sds;
    for (int a = 0; a < 2; ++a) {
      now[a] = done.coefficients[pair[a]] + changes[pair[a]];
      scores[a] = done.products[pair[a]] - gram.values().row(pair[a]).head(size).dot(moved);
      sds[a] = unit * std::sqrt(prior.variance(state, first + pair[a]));
    }
    scores = precision * (scores + own * now);
    const PairPosterior kept(scores, precision * own, sds), exchanged(scores, precision * own, sds.reverse());
    const double choices = static_cast<double>(gram.linked(from).size()) / static_cast<double>(gram.linked(to).size());
    const bool is_accepted = chain.random.accepts(exchanged.log_evidence() - kept.log_evidence() + std::log(choices));
    const Eigen::Vector2d drawn = (is_accepted ? exchanged : kept).draw(chain.random);
    for (int a = 0; a < 2; ++a)
      moved[pair[a]] = static_cast<float>(changes[pair[a]] = drawn[a] - done.coefficients[pair[a]]);
    if (is_accepted) std::swap(state.locals[first + std::exchange(from, to)], state.locals[first + to]);
  }
}

}  // namespace lariat
