#include "results/errors/influence.hpp"

#include "base/random/streams.hpp"
#include "cpu/cpu_device.hpp"

namespace lariat {
namespace {

// How much further the estimate moves than the unit's score alone says. A leverage above 1 means that V is wider than
// the curvature at the mean, as it is beside a wall, and that the score's step overshoots by as much.
double leaving_out(double leverage, double most) {
  return 1 / ((1 - std::min(leverage, most)) * std::max(leverage, 1.0));
}

// b f(a' a), for a function of the eigenvalues with f(0) = 1, through the smaller of a's two Gram matrices.
template <class Function>
Matrix times_function(const Matrix& b, const Matrix& a, Function f) {
  const bool is_wide = a.rows() <= a.cols();
  const Spectrum spectrum = spectrum_of(is_wide ? gram_of_rows(a) : gram(a));
  const Matrix axes = is_wide ? Matrix(spectrum.vectors * a) : spectrum.vectors;
  const Vector gains =
      spectrum.values.cwiseMax(1e-9).unaryExpr([&](double value) { return (f(value) - 1) / (is_wide ? value : 1); });
  return b + b * axes.transpose() * gains.asDiagonal() * axes;
}

// With several outputs, the information is the mean of s s' over responses that are simulated from the fit.
Matrix simulated_roots(const Likelihood& likelihood, Response y, const Terms& eta) {
  constexpr Index kSimulations = 24;
  const Index n = y.size(), outputs = y.outputs;
  kernels::CpuDevice cpu;
  Generator random(cpu, stream(0, Purpose::replicates), 0);
  Matrix sums = Matrix::Zero(n, outputs * outputs);
  for (Index k = 0; k < kSimulations; ++k) {
    y.value = likelihood.simulate(y, eta, random);
    const Terms scores = likelihood.terms(y, eta, Order::scores).scores;
    for (Index i = 0; i < n; ++i) {
      const auto own = as_matrix(scores.data(), outputs, n).col(i);
      Eigen::Map<Matrix>(&sums(i, 0), outputs, outputs) +=
          own.lazyProduct(own.transpose()) / (kSimulations * y.weight[i]);
    }
  }
  for (auto row : sums.rowwise()) {
    const Matrix root = semidefinite_root(as_matrix(row.data(), outputs, outputs));
    row.setZero().head(root.size()) = as_vector(span_of(root));
  }
  return sums;
}

// For each run of tied times: the mean direction among the rows at risk, and then Breslow's step of the hazard.
Matrix risk_set_means(const Response& y, const Terms& risks, const Matrix& directions) {
  Matrix means(y.risks.ends.size(), directions.cols() + 1);
  Eigen::RowVectorXd sums = Eigen::RowVectorXd::Zero(directions.cols());
  double total = 0;
  for (Index run = 0, first = 0; run < means.rows(); first = y.risks.ends[run++]) {
    if (y.risks.opens_stratum[run] > 0) std::tie(total, sums) = std::pair(0, 0 * sums);
    const auto enter = [&](Index i, double sign) {
      total += sign * risks[i];
      sums += sign * risks[i] * directions.row(i);
    };
    double events = 0;
    for (const Index i : y.risks.leaving(run)) enter(i, -1);
    for (const Index i : std::span(y.risks.order).subspan(first, y.risks.ends[run] - first)) {
      enter(i, 1);
      events += y.weight[i] * y.value[i];
    }
    means.row(run) << sums / total, events / total;
  }
  return means;
}

}  // namespace

// A Cox model's information comes with its events.
RowInformation::RowInformation(const Likelihood& likelihood, const Response& y, const Terms& eta)
    : rows_(y.size()), outputs_(y.outputs) {
  const RowTerms terms = likelihood.terms(y, eta, Order::curvatures);
  scores_ = terms.scores;
  roots_ = outputs_ > 1 ? simulated_roots(likelihood, y, eta)
                        : Matrix((y.time.size() > 0 ? Terms(y.weight * y.value) : terms.curvatures).max(0).sqrt());
}

RowDerivatives RowInformation::along(std::span<const Index> rows, const std::vector<Matrix>& directions) const {
  const Index count = std::ssize(rows), width = directions[0].cols();
  RowDerivatives out{Matrix::Zero(count, width), Matrix::Zero(count * outputs_, width)};
  for (Index k = 0; k < std::ssize(directions); ++k) {
    for (Index i = 0; i < count; ++i) {
      out.scores.row(i) += scores_[k * rows_ + rows[i]] * directions[k].row(i);
      for (Index a = 0; a < outputs_; ++a)
        out.roots.row(i * outputs_ + a) += roots_(rows[i], a * outputs_ + k) * directions[k].row(i);
    }
  }
  return out;
}

// The scores are Lin and Wei's (1989) residuals: the sum over times of (x - mean) (events - risk dHazard). The roots
// are Schoenfeld's residuals, whose outer products estimate the information.
RowDerivatives derivatives_at_risk(const Response& y, const Terms& eta, const Matrix& directions) {
  const Terms risks = y.weight * (eta - eta.maxCoeff()).exp();
  const Matrix means = risk_set_means(y, risks, directions);
  const Index width = directions.cols();
  RowDerivatives out{Matrix::Zero(y.size(), width), Matrix(y.size(), width)};
  Eigen::RowVectorXd weighted_means = Eigen::RowVectorXd::Zero(width);
  double hazard = 0;
  for (Index run = means.rows() - 1; run >= 0; --run) {
    hazard += means(run, width);
    weighted_means += means(run, width) * means.row(run).head(width);
    const auto exposure = [&](Index i) { return risks[i] * (hazard * directions.row(i) - weighted_means); };
    for (const Index i : y.risks.leaving(run)) out.scores.row(i) += exposure(i);
    for (Index place = run > 0 ? y.risks.ends[run - 1] : 0; place < y.risks.ends[run]; ++place) {
      const Index i = y.risks.order[place];
      const double root = std::sqrt(y.weight[i] * y.value[i]);
      out.roots.row(i) = root * (directions.row(i) - means.row(run).head(width));
      out.scores.row(i) += root * out.roots.row(i) - exposure(i);
    }
    if (y.risks.opens_stratum[run] > 0) std::tie(hazard, weighted_means) = std::pair(0, 0 * weighted_means);
  }
  return out;
}

// With the roots A and U, and the effects' own score t, the unit's score becomes s - A'U (I + U'U)^-1 t, and its
// information A' (I + U U')^-1 A.
void integrate_out(RowDerivatives& all, Range unit, const RowDerivatives& own, const Vector& effects) {
  const Index outputs = all.roots.rows() / all.scores.rows();
  auto roots = all.roots.middleRows(outputs * unit.first, outputs * unit.size());
  const Matrix step = times_function(own.scores.colwise().sum() - effects.transpose(), own.roots,
                                     [](double value) { return 1 / (1 + value); });
  all.scores.row(unit.first) -= step * own.roots.transpose() * roots;
  roots = times_function(roots.transpose(), own.roots.transpose(), [](double value) {
            return 1 / std::sqrt(1 + value);
          }).transpose();
}

void Influences::add(const Influences& more) {
  if (more.units == 0) return;
  if (units == 0) return void(*this = more);
  moves += more.moves;
  expected += more.expected;
  chance += more.chance;
  chance_squares += more.chance_squares;
  units += more.units;
}

void describe(Fields& fields, Influences& sums) {
  fields("moves", sums.moves);
  fields("expected", sums.expected);
  fields("chance", sums.chance);
  fields("chance_squares", sums.chance_squares);
  fields("units", sums.units);
}

// Where the rows are counts or events, a level may rest on one or two of them. Its likelihood is then far from
// quadratic, and a longer step than twice the score's would be mostly error.
double most_leverage(const Likelihood& likelihood) { return likelihood.is_least_squares() ? 0.9 : 0.5; }

// Under the model d_j has the variance (V H V)_jj / (1 - leverage). A larger unit's leverage is taken as its share of
// V_jj.
Influences influences_of(const RowDerivatives& rows, const std::vector<Range>& units, const Terms& copies,
                         const Matrix& chosen, double most_leverage) {
  if (units.empty()) return {};
  const Index outputs = rows.roots.rows() / rows.scores.rows();
  const Matrix shares = rows.roots * chosen.transpose();
  const Terms precisions = chosen.rowwise().squaredNorm().array().max(1e-300).inverse();
  Influences sums{{}, gram(shares), Terms::Zero(chosen.rows()), Terms::Zero(chosen.rows()), copies.sum()};
  Matrix steps(units.size(), chosen.cols());
  Terms variances(chosen.rows());
  for (Index g = 0; g < steps.rows(); ++g) {
    const Range own{outputs * units[g].first, outputs * units[g].last};
    if (own.size() == 1) {
      const double factor = leaving_out(rows.roots.row(own.first).squaredNorm() / copies[g], most_leverage);
      steps.row(g) = factor / std::sqrt(copies[g]) * rows.scores.row(own.first);
      variances = factor * shares.row(own.first).array().square();
    } else {
      steps.row(g) = times_function(rows.scores.middleRows(units[g].first, units[g].size()).colwise().sum(),
                                    rows.roots.middleRows(own.first, own.size()),
                                    [&](double value) { return leaving_out(value / copies[g], most_leverage); }) /
                     std::sqrt(copies[g]);
      variances = shares.middleRows(own.first, own.size()).colwise().squaredNorm();
      variances *= (variances * precisions / copies[g]).unaryExpr([&](double share) {
        return leaving_out(share, most_leverage);
      });
    }
    sums.chance += variances;
    sums.chance_squares += variances.square() / copies[g];
  }
  sums.moves = gram(steps * chosen.transpose());
  return sums;
}

}  // namespace lariat
