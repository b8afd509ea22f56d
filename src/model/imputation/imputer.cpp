#include "model/imputation/imputer.hpp"

#include "model/imputation/matching.hpp"

namespace lariat {
namespace {

constexpr Index kSweeps = 5, kMostSummed = 160, kMostChosen = 50, kRankingRows = 2000;
constexpr Index kLeastRowsEach = 5, kMostBands = 5;

void find_product(const Feature& kind, Index f, const Indices& rows, Matrix& values) {
  for (const Index i : rows) {
    double product = 1;
    for (const Index factor : kind.factors) product *= values(i, factor);
    values(i, f) = product;
  }
}

// Shrunk by one row, so that it is 0 for a row that is alone.
void find_mean(const Grouping& grouping, Index of, Index f, Matrix& values) {
  Terms sums = Terms::Zero(grouping.groups), counts = sums;
  for (Index i = 0; i < values.rows(); ++i) {
    sums[grouping.group_of[i]] += values(i, of);
    counts[grouping.group_of[i]] += 1;
  }
  for (Index i = 0; i < values.rows(); ++i)
    values(i, f) = (sums[grouping.group_of[i]] - values(i, of)) / counts[grouping.group_of[i]];
}

bool is_owned_by(const Feature& kind, Index unknown) { return std::ranges::count(kind.owners, unknown) > 0; }

bool has_own_response(const Features& features, Index f) {
  return f == 0 || (features.kinds[f].grouping < 0 && std::ranges::count(features.kinds[f].factors, 0) > 0);
}

// Those of the model's terms, if the unknown is one number and is multiplied only by others.
Indices moderated_products(const Features& features, Index unknown) {
  const Unknown& own = features.unknowns[unknown];
  if (!features.has_measured_response || own.own.size() != 1 || own.grouping >= 0) return {};
  return where(std::ssize(features.kinds), [&](Index f) {
    return features.kinds[f].grouping < 0 && std::ranges::count(features.kinds[f].factors, own.own.first) == 1 &&
           !has_own_response(features, f);
  });
}

// The highest count of each band but the last. Zeros have a band of their own if they are `least` or more.
Numbers band_limits(Terms counts, Index least) {
  std::sort(counts.begin(), counts.end());
  Numbers limits;
  for (Index i = 1, first = 0; i + least <= counts.size(); ++i) {
    const Index wanted = counts[i - 1] == 0 ? least : std::max(least, counts.size() / kMostBands);
    if (counts[i] == counts[i - 1] || i - first < wanted) continue;
    limits.push_back(counts[i - 1]);
    first = i;
  }
  return limits;
}

// The groups as rows, for a column that is constant within them.
struct GroupGaps {
  Indices donors;  // For each group, a row that has the value, or -1
  Indices seen, gaps;

  GroupGaps(const Grouping& grouping, const Unknown& own) : donors(grouping.groups, -1) {
    for (const Index i : own.seen) donors[grouping.group_of[i]] = i;
    for (Index g = 0; g < grouping.groups; ++g) (donors[g] < 0 ? gaps : seen).push_back(g);
  }
};

}  // namespace

// The making of one table.
class Imputer::Chained {
 public:
  Chained(const Imputer& imputer, Generator& random)
      : features_(imputer.features_),
        predictors_(imputer.predictors_),
        random_(random),
        values_(features_.values),
        sums_(imputer.first_sums_) {}

  /// Returns a donor for each gap. In the first sweep, the unknowns that come later have no values yet.
  Indices draw(Index unknown, bool is_first_sweep) {
    const Unknown& own = features_.unknowns[unknown];
    Indices predictors = predictors_[unknown];
    std::erase_if(predictors, [&](Index f) {
      return is_first_sweep &&
             std::ranges::any_of(features_.kinds[f].owners, [&](Index owner) { return owner > unknown; });
    });
    whole_sums_ = sums_;
    if (sums_.size() > 0) sums_ -= gram(gather(own.gaps));
    const Indices products = is_first_sweep ? Indices() : moderated_products(features_, unknown);
    Indices donors = own.grouping >= 0  ? donors_by_group(own, predictors)
                     : products.empty() ? donors_by_band(own, predictors)
                                        : donors_by_model(own, predictors, products);
    take(unknown, donors);
    return donors;
  }

 private:
  const Matrix& gather(const Indices& rows) {
    gathered_.resize(std::ssize(rows), values_.cols());
    for (Index k = 0; k < gathered_.rows(); ++k) gathered_.row(k) = values_.row(rows[k]);
    return gathered_;
  }

  // A high count says more of its row than a low one does, so bands of the response are imputed apart.
  Indices donors_by_band(const Unknown& own, const Indices& predictors) {
    const Terms& counts = features_.counts;
    const Numbers limits =
        counts.size() > 0 ? band_limits(counts(own.seen), kLeastRowsEach * std::ssize(predictors)) : Numbers();
    if (limits.empty()) return find_donors({values_, predictors, own.own, own.seen, own.gaps}, sums_, random_);
    std::vector<Indices> seen(limits.size() + 1), gaps(seen.size());
    const auto band_of = [&](Index i) { return std::ranges::lower_bound(limits, counts[i]) - limits.begin(); };
    for (const Index i : own.seen) seen[band_of(i)].push_back(i);
    for (const Index i : own.gaps) gaps[band_of(i)].push_back(i);
    Indices donors(own.gaps.size());
    for (std::size_t band = 0; band < seen.size(); ++band) {
      const Indices found = find_donors({values_, predictors, own.own, seen[band], gaps[band]}, {}, random_);
      for (std::size_t k = 0; k < found.size(); ++k)
        donors[std::ranges::lower_bound(own.gaps, gaps[band][k]) - own.gaps.begin()] = found[k];
    }
    return donors;
  }

  Indices donors_by_model(const Unknown& own, Indices predictors, const Indices& products) {
    std::erase_if(predictors, [&](Index f) { return has_own_response(features_, f); });
    Moderation moderation{0, products, Matrix::Ones(values_.rows(), std::ssize(products) + 1)};
    moderation.terms.push_back(own.own.first);
    for (Index k = 0; k < std::ssize(products); ++k) {
      for (const Index factor : features_.kinds[products[k]].factors) {
        if (factor != own.own.first) moderation.slopes.col(k).array() *= values_.col(factor).array();
      }
    }
    return find_donors({values_, predictors, own.own, own.seen, own.gaps}, moderation, whole_sums_, random_);
  }

  Indices donors_by_group(const Unknown& own, const Indices& predictors) {
    const Grouping& grouping = features_.groupings[own.grouping];
    GroupGaps groups(grouping, own);
    Matrix means = Matrix::Zero(grouping.groups, values_.cols());
    Terms counts = Terms::Zero(grouping.groups);
    for (Index i = 0; i < values_.rows(); ++i) {
      means.row(grouping.group_of[i]) += values_.row(i);
      counts[grouping.group_of[i]] += 1;
    }
    means.array().colwise() /= counts;
    for (const Index g : groups.seen)
      means.row(g).segment(own.own.first, own.own.size()) =
          values_.row(groups.donors[g]).segment(own.own.first, own.own.size());
    const Indices matched = find_donors({means, predictors, own.own, groups.seen, groups.gaps}, {}, random_);
    for (std::size_t k = 0; k < matched.size(); ++k) groups.donors[groups.gaps[k]] = groups.donors[matched[k]];
    Indices donors;
    for (const Index i : own.gaps) donors.push_back(groups.donors[grouping.group_of[i]]);
    return donors;
  }

  // The rows with gaps go back into the sums, and then whatever follows from their new values is brought up to date.
  void take(Index unknown, const Indices& donors) {
    const Unknown& own = features_.unknowns[unknown];
    for (std::size_t k = 0; k < donors.size(); ++k)
      values_.row(own.gaps[k]).segment(own.own.first, own.own.size()) =
          values_.row(donors[k]).segment(own.own.first, own.own.size());
    Indices changed = indices_of(own.own), means;
    for (Index f = own.own.last; f < values_.cols(); ++f) {
      const Feature& kind = features_.kinds[f];
      if (kind.grouping >= 0 && own.own.contains(kind.factors[0])) means.push_back(f);
      if (!is_owned_by(kind, unknown)) continue;
      find_product(kind, f, own.gaps, values_);
      changed.push_back(f);
    }
    if (sums_.size() > 0) restore_sums(own.gaps, changed);
    for (const Index f : means) {
      find_mean(features_.groupings[features_.kinds[f].grouping], features_.kinds[f].factors[0], f, values_);
      if (sums_.size() > 0) set_sums(f, values_.transpose() * Vector(values_.col(f)));
    }
  }

  void set_sums(Index f, const Vector& products) {
    sums_.row(f) = products;
    sums_.col(f) = products;
  }

  void restore_sums(const Indices& rows, const Indices& changed) {
    gathered_(Eigen::indexing::all, changed) = values_(rows, changed);
    const Matrix without = sums_(changed, Eigen::indexing::all);
    sums_ = whole_sums_;
    for (Index k = 0; k < without.rows(); ++k)
      set_sums(changed[k], without.row(k).transpose() + gathered_.transpose() * Vector(gathered_.col(changed[k])));
  }

  const Features& features_;
  const std::vector<Indices>& predictors_;
  Generator& random_;
  Matrix values_, sums_, whole_sums_, gathered_;
};

Imputer::Imputer(std::shared_ptr<const Design> design, std::shared_ptr<const TableGaps> gaps)
    : design_(std::move(design)), gaps_(std::move(gaps)) {
  if (gaps_->are_given()) return;
  features_ = features_of(*design_, *gaps_);
  Matrix& values = features_.values;
  const Indices all = up_to(values.rows());
  for (Index f = 0; f < values.cols(); ++f) {
    const Feature& kind = features_.kinds[f];
    if (kind.grouping >= 0) find_mean(features_.groupings[kind.grouping], kind.factors[0], f, values);
    if (kind.grouping < 0 && !kind.factors.empty()) find_product(kind, f, all, values);
  }
  if (values.cols() <= kMostSummed) first_sums_ = gram(values);
  rank_features();
}

// Where the features are too many for the observed rows, those of the response and the most correlated ones serve.
void Imputer::rank_features() {
  const Matrix some = features_.values(
      scattered(features_.values.rows(), std::min(features_.values.rows(), kRankingRows)), Eigen::indexing::all);
  const Terms lengths = some.colwise().norm().array() + 1e-9;
  for (Index u = 0; u < std::ssize(features_.unknowns); ++u) {
    const Unknown& own = features_.unknowns[u];
    const Index rows = std::ssize(own.grouping < 0 ? own.seen : GroupGaps(features_.groupings[own.grouping], own).seen);
    Indices& chosen = predictors_.emplace_back(where(some.cols(), [&](Index f) {
      return !is_owned_by(features_.kinds[f], u) && !(own.grouping >= 0 && features_.kinds[f].is_of_groups);
    }));
    if (first_sums_.size() > 0 && 2 * std::ssize(chosen) <= rows) continue;
    const Matrix targets = some.middleCols(own.own.first, own.own.size()).transpose();
    Terms strengths = (targets * some).cwiseAbs().colwise().maxCoeff().transpose().array() / lengths;
    Index count = std::clamp<Index>(rows / 3, 2, kMostChosen);
    for (const Index f : chosen) {
      const Feature& kind = features_.kinds[f];
      const bool is_own_mean = kind.grouping >= 0 && own.own.contains(kind.factors[0]);
      if (kind.is_response || is_own_mean) strengths[f] = kInfinity;
    }
    count = std::min(std::ssize(chosen), std::max(count, strengths(chosen).isInf().count() + 1));
    std::ranges::stable_sort(chosen, std::greater(), [&](Index f) { return strengths[f]; });
    chosen.resize(count);
    chosen.shrink_to_fit();
  }
}

std::vector<Numbers> Imputer::draw_values(Generator random) const {
  const Index count = std::ssize(features_.unknowns);
  // A column that is the only incomplete one has nothing to wait for, unless its own values help to predict it.
  const Index sweeps =
      count == 1 && features_.groupings.empty() && moderated_products(features_, 0).empty() ? 1 : kSweeps;
  Chained chained(*this, random);
  std::vector<Numbers> values(gaps_->columns.size());
  for (Index step = 0; step < sweeps * count; ++step) {
    const Indices donors = chained.draw(step % count, step < count);
    for (const Index k : step < (sweeps - 1) * count ? Indices() : features_.unknowns[step % count].columns) {
      for (const Index donor : donors)
        values[k].push_back(design_->table().columns[gaps_->columns[k].place].values[features_.rows[donor]]);
    }
  }
  return values;
}

std::shared_ptr<const Design> Imputer::complete(kernels::CpuDevice& cpu, kernels::Stream stream, Index number) const {
  std::vector<Numbers> values = gaps_->are_given() ? std::vector<Numbers>() : draw_values({cpu, stream, number});
  for (std::size_t k = 0; k < gaps_->columns.size() && gaps_->are_given(); ++k)
    values.push_back(numbers_of(gaps_->columns[k].given.row(number)));
  return design_->completed(gaps_->filled(design_->table(), values), gaps_);
}

}  // namespace lariat
