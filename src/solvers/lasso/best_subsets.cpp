#include "solvers/lasso/best_subsets.hpp"

#include <bit>

namespace lariat {
namespace {

// Goodnight's sweep operator on [G, c; c', 2 * constant]. Its corner is twice the least loss of the swept columns.
class Sweeps {
 public:
  explicit Sweeps(const Quadratic& quadratic)
      : size_(quadratic.linear.size()), table_(size_ + 1, size_ + 1), inside_(size_) {
    table_ << quadratic.gram, quadratic.linear, quadratic.linear.transpose(), 2 * quadratic.constant;
  }

  double loss() const { return table_(size_, size_) / 2; }
  Indices members() const {
    return where(size_, [&](Index j) { return inside_[j]; });
  }

  void toggle(Index j) {
    const double pivot = table_(j, j);
    const Vector row = table_.row(j);
    table_.noalias() -= (row / pivot) * row.transpose();
    table_.row(j) = table_.col(j) = row * ((inside_[j] ? -1 : 1) / pivot);
    table_(j, j) = -1 / pivot;
    inside_[j] = !inside_[j];
  }

  struct Move {
    Index out = -1, in = -1;
    double gain = 0;
  };

  // The best column to add, after dropping `out` unless that is negative.
  Move best_entry(Index out) const {
    Move best{out, -1, -kInfinity};
    for (Index j = 0; j < size_; ++j) {
      const double share = out < 0 ? 0 : table_(out, j) / table_(out, out),
                   lost = out < 0 ? 0 : square(table_(out, size_)) / table_(out, out);
      const Index from = std::max<Index>(out, 0);
      const double pivot = table_(j, j) - share * table_(from, j),
                   gain = lost + square(table_(j, size_) - share * table_(from, size_)) / pivot;
      if (!inside_[j] && pivot > 1e-9 && gain > best.gain) best = {out, j, gain};
    }
    return best;
  }

 private:
  Index size_;
  Matrix table_;
  std::vector<bool> inside_;
};

// Forward selection, with exchanges of one column for another after each step.
BestSubsets search(const Quadratic& quadratic, Index largest) {
  Sweeps sweeps(quadratic);
  BestSubsets best{{{}}, {sweeps.loss()}};
  while (std::ssize(best.members) <= largest) {
    Sweeps::Move move = sweeps.best_entry(-1);
    if (move.in < 0) break;
    for (int exchange = 0; move.in >= 0 && exchange < 100; ++exchange) {
      if (move.out >= 0) sweeps.toggle(move.out);
      sweeps.toggle(move.in);
      move = {.gain = 1e-9 * quadratic.constant};
      for (const Index out : sweeps.members())
        move = std::ranges::max(move, sweeps.best_entry(out), {}, &Sweeps::Move::gain);
    }
    best.members.push_back(sweeps.members());
    best.losses.push_back(sweeps.loss());
  }
  return best;
}

// Furnival and Wilson's (1974) tree of deletions. A node may still drop its `free` columns; it holds their
// coefficients, and their block of the inverse Gram matrix.
class BranchAndBound {
 public:
  explicit BranchAndBound(BestSubsets& best) : best_(best) {}

  struct Node {
    Indices free;
    Matrix inverse;
    Vector coefficients;
    double loss;
    std::uint64_t members;
  };

  void visit(const Node& node) {
    const Index count = std::ssize(node.free), size = std::popcount(node.members);
    const Vector costs = node.coefficients.array().square() / node.inverse.diagonal().array() / 2;
    Indices order = up_to(count);
    std::ranges::sort(order, {}, [&](Index k) { return costs[k]; });
    // Child k drops the kth cheapest, and may go on to drop cheaper ones.
    for (Index k = 0; k < count; ++k) {
      const Index drop = order[k];
      const double loss = node.loss + costs[drop];
      const std::uint64_t members = node.members & ~(std::uint64_t{1} << node.free[drop]);
      offer(members, size - 1, loss);
      if (k == 0 || loss >= best_.losses[size - 1 - k]) continue;
      Node child{Indices(k), Matrix(k, k), Vector(k), loss, members};
      for (Index a = 0; a < k; ++a) {
        const double share = node.inverse(drop, order[a]) / node.inverse(drop, drop);
        child.free[a] = node.free[order[a]];
        child.coefficients[a] = node.coefficients[order[a]] - share * node.coefficients[drop];
        for (Index b = 0; b < k; ++b)
          child.inverse(a, b) = node.inverse(order[a], order[b]) - share * node.inverse(drop, order[b]);
      }
      if (is_promising(child, size - 1)) visit(child);
    }
  }

 private:
  void offer(std::uint64_t members, Index size, double loss) {
    if (loss >= best_.losses[size]) return;
    best_.losses[size] = loss;
    best_.members[size] = where(kMostForExactSubsets, [&](Index j) { return (members >> j & 1) != 0; });
  }

  // Dropping t columns costs at least what the tth cheapest does alone.
  bool is_promising(const Node& node, Index size) const {
    Vector costs = node.coefficients.array().square() / node.inverse.diagonal().array() / 2;
    std::sort(costs.begin(), costs.end());
    for (Index t = 1; t <= costs.size(); ++t) {
      if (node.loss + costs[t - 1] < best_.losses[size - t]) return true;
    }
    return false;
  }

  BestSubsets& best_;
};

}  // namespace

BestSubsets find_best_subsets(Quadratic quadratic, Index largest) {
  const Index size = quadratic.linear.size();
  quadratic.gram.diagonal().array() += 1e-11;  // Collinear columns then have an inverse, and no other loss is changed.
  BestSubsets best = search(quadratic, largest);
  const std::optional<Matrix> lower =
      size <= kMostForExactSubsets && largest >= size ? cholesky(quadratic.gram) : std::nullopt;
  if (!lower) return best;
  best.members.resize(size + 1, Indices(best.members.back()));
  best.losses.resize(size + 1, double{best.losses.back()});
  const Vector coefficients = solve_cholesky(*lower, quadratic.linear);
  BranchAndBound(best).visit({up_to(size), gram(invert_lower(*lower)), coefficients,
                              quadratic.constant - coefficients.dot(quadratic.linear) / 2,
                              (std::uint64_t{1} << size) - 1});
  best.exact = true;
  return best;
}

}  // namespace lariat
