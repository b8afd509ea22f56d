#include "solvers/lasso/composite.hpp"

#include <map>

#include "solvers/lasso/gram_lasso.hpp"

namespace lariat {
namespace {

// Exact steps on one group at a time find which are in, and Newton steps then finish where those would crawl.
class GroupLasso {
 public:
  GroupLasso(const Composite& penalty, const Quadratic& loss) : penalty_(penalty), loss_(loss) {
    std::map<Index, Indices> members;
    for (Index j = 0; j < loss.linear.size(); ++j) members[penalty.groups[j]].push_back(j);
    for (auto& [group, own] : members)
      blocks_.push_back({own, spectrum_of(loss.gram(own, own)), penalty.penalties[own[0]]});
  }

  bool solve(Vector& b) const {
    const double tolerance = 1e-12 * loss_.linear.lpNorm<Eigen::Infinity>();
    for (int round = 0; round < 2000; ++round) {
      if (penalty_.residuals(b, loss_.linear - loss_.gram * b).maxCoeff() <=
          tolerance + 1e-14 * (loss_.gram.cwiseAbs() * b.cwiseAbs()).maxCoeff())
        return true;
      for (int pass = 0; pass < 3; ++pass) sweep(b);
      take_newton_step(b);
    }
    return false;
  }

 private:
  struct Block {
    Indices members;
    Spectrum spectrum;
    double penalty;
  };

  // The solution is score * t / (curvature * t + penalty), for the t that is its own length.
  static Vector solve_block(const Block& block, const Vector& score) {
    if (score.norm() <= block.penalty) return Vector::Zero(score.size());
    const Eigen::ArrayXd turned = block.spectrum.vectors * score,
                         curvatures = block.spectrum.values.array().max(1e-14 * block.spectrum.values.maxCoeff());
    double t = block.penalty > 0 ? 0 : 1, step = 1;
    for (int k = 0; k < 100 && block.penalty > 0 && step > 1e-15 * t; ++k) {
      const Eigen::ArrayXd divisors = curvatures * t + block.penalty, squares = (turned / divisors).square();
      t += step = squares.sum() * (std::sqrt(squares.sum()) - 1) / (squares * curvatures / divisors).sum();
    }
    return block.spectrum.vectors.transpose() * Vector(turned * t / (curvatures * t + block.penalty));
  }

  void sweep(Vector& b) const {
    for (const Block& block : blocks_) {
      Vector score(block.members.size());
      b(block.members).setZero();
      for (Index k = 0; k < score.size(); ++k)
        score[k] = loss_.linear[block.members[k]] - loss_.gram.row(block.members[k]).dot(b);
      b(block.members) = solve_block(block, score);
    }
  }

  void take_newton_step(Vector& b) const {
    const Vector lengths = penalty_.group_lengths(b);
    const Indices in = where(b.size(), [&](Index j) { return lengths[j] > 0 && penalty_.penalties[j] < kInfinity; });
    if (in.empty()) return;
    const Vector units = b(in).cwiseQuotient(lengths(in)), bends = penalty_.penalties(in).cwiseQuotient(lengths(in));
    Matrix hessian = loss_.gram(in, in);
    hessian.diagonal() = (1 + 1e-12) * hessian.diagonal() + bends;
    for (Index i = 0; i < units.size(); ++i) {
      for (Index k = 0; k < units.size(); ++k)
        hessian(i, k) -= penalty_.groups[in[i]] == penalty_.groups[in[k]] ? bends[i] * units[i] * units[k] : 0;
    }
    const std::optional<Matrix> lower = cholesky(hessian);
    if (!lower) return;
    const Vector scores = loss_.linear - loss_.gram * b;
    Vector step = Vector::Zero(b.size());
    step(in) = solve_cholesky(*lower, Vector(scores(in) - bends.cwiseProduct(b(in))));
    const double before = penalty_.value(b);
    for (int halving = 0; halving < 30; ++halving, step /= 2) {
      if (step.dot(loss_.gram * step / 2 - scores) + penalty_.value(b + step) > before * (1 + 1e-14)) continue;
      b += step;
      return;
    }
  }

  const Composite& penalty_;
  const Quadratic& loss_;
  std::vector<Block> blocks_;
};

}  // namespace

Vector Composite::group_lengths(const Vector& values) const {
  if (groups.empty()) return values.cwiseAbs();
  Vector squares = Vector::Zero(std::ranges::max(groups) + 1);
  for (Index j = 0; j < values.size(); ++j) squares[groups[j]] += penalties[j] < kInfinity ? square(values[j]) : 0;
  return squares.cwiseSqrt()(groups);
}

double Composite::value(const Vector& b) const {
  const Eigen::ArrayXd squares = b.cwiseAbs2(), bends = penalties.array() / group_lengths(b).array();
  return (squares > 0)
      .select(squares * (ridges.size() > 0 ? Eigen::ArrayXd(bends + ridges.array() / 2) : bends), 0)
      .sum();
}

Vector Composite::residuals(const Vector& b, const Vector& scores) const {
  const Vector lengths = group_lengths(b), forces = positive ? scores : group_lengths(scores);
  Vector out = Vector::Zero(b.size());
  for (const Index j : where(b.size(), [&](Index k) { return penalties[k] < kInfinity; })) {
    out[j] = lengths[j] == 0
                 ? std::max(forces[j] - penalties[j], 0.0)
                 : std::abs(scores[j] - b[j] * (penalties[j] / lengths[j] + (ridges.size() > 0 ? ridges[j] : 0)));
  }
  return out;
}

Composite Composite::part(const Indices& columns) const {
  Composite own{penalties(columns), ridges.size() > 0 ? Vector(ridges(columns)) : Vector(), {}, positive};
  for (const Index j : groups.empty() ? Indices() : columns) own.groups.push_back(groups[j]);
  return own;
}

bool Composite::minimise(Quadratic loss, Vector& b) const {
  if (!groups.empty()) return GroupLasso(*this, loss).solve(b);
  if (ridges.size() > 0) loss.gram.diagonal() += ridges;
  GramLasso lasso(positive);
  lasso.set_gram(std::move(loss.gram));
  lasso.start_from(b);
  const bool solved = lasso.solve(loss.linear, penalties);
  b = lasso.coefficients();
  return solved;
}

}  // namespace lariat
