#include "methods/select/credible_sets.hpp"

namespace lariat {
namespace {

class SetFinder {
 public:
  SetFinder(Matrix columns, const std::vector<Indices>& models)
      : units_(std::move(columns)), draws_of_(units_.rows()), count_(std::ssize(models)) {
    units_.rowwise().normalize();
    for (Index k = 0; k < count_; ++k) {
      for (const Index j : models[k]) draws_of_[j].push_back(k);
    }
  }

  bool is_open(Index column) const { return !draws_of_[column].empty(); }
  void close(const Indices& columns) {
    for (const Index j : columns) draws_of_[j].clear();
  }

  // Stops short of the level once the candidates together could not reach it.
  CredibleSet grow(Index start, double level) const {
    std::vector<Candidate> candidates;
    for (const Index j : where(units_.rows(), [&](Index k) { return is_open(k); })) candidates.push_back({j});
    std::vector<bool> covered(count_);
    CredibleSet set;
    for (Candidate next{start};; next = *std::ranges::max_element(candidates, {}, &Candidate::gain)) {
      set.columns.push_back(next.column);
      set.purity = std::min(set.purity, next.purity);
      for (const Index k : draws_of_[next.column]) covered[k] = true;
      set.coverage = static_cast<double>(std::ranges::count(covered, true)) / static_cast<double>(count_);
      if (set.coverage >= level || set.coverage + narrow(candidates, next.column, covered) < level) return set;
    }
  }

 private:
  struct Candidate {
    Index column;
    double purity = 1, gain = 0;
  };

  // Keeps those that are like the newest member and would add something. Returns the sum of what they would add.
  double narrow(std::vector<Candidate>& candidates, Index newest, const std::vector<bool>& covered) const {
    constexpr double kLeastPurity = 0.5;
    double total = 0;
    for (Candidate& own : candidates) {
      own.purity = std::min(own.purity, std::abs(units_.row(own.column).dot(units_.row(newest))));
      const Index added = own.purity < kLeastPurity
                              ? 0
                              : std::ranges::count_if(draws_of_[own.column], [&](Index k) { return !covered[k]; });
      total += own.gain = static_cast<double>(added) / static_cast<double>(count_);
    }
    std::erase_if(candidates, [](const Candidate& own) { return own.gain == 0; });
    return total;
  }

  Matrix units_;
  std::vector<Indices> draws_of_;
  Index count_;
};

}  // namespace

std::vector<CredibleSet> credible_sets(Matrix columns, const std::vector<Indices>& models, const Vector& inclusion,
                                       double level) {
  constexpr Index kMostFailures = 50;
  SetFinder finder(std::move(columns), models);
  Indices order = up_to(inclusion.size());
  std::ranges::stable_sort(order, std::greater(), [&](Index j) { return inclusion[j]; });
  std::vector<CredibleSet> sets;
  for (Index k = 0, failures = 0; k < inclusion.size() && failures < kMostFailures; ++k) {
    if (!finder.is_open(order[k])) continue;
    CredibleSet set = finder.grow(order[k], level);
    failures += set.coverage < level ? 1 : 0;
    if (set.coverage < level) continue;
    finder.close(set.columns);
    sets.push_back(std::move(set));
  }
  return sets;
}

}  // namespace lariat
