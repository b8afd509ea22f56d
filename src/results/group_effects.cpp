#include "results/group_effects.hpp"

#include "base/text/text.hpp"
#include "data/encoding/curve_basis.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

constexpr Index kCurvePoints = 100;

// Calls visit(output, group, its first effect).
template <class Visit>
void for_each_term(const Encoding& encoding, Visit visit) {
  for (Index k = 0, first = 0; k < encoding.grouped_outputs(); ++k) {
    for (const GroupEncoding& group : encoding.groups) visit(k, group, std::exchange(first, first + group.width()));
  }
}

Matrix root_of(const Vector& sds, const Vector& correlations) {
  Matrix lower = Matrix::Identity(sds.size(), sds.size());
  for (Index a = 0, next = 0; a < sds.size() && correlations.size() > 0; ++a) {
    for (Index b = 0; b < a; ++b) lower(a, b) = (1 - 1e-9) * correlations[next++];
  }
  if (correlations.size() > 0) lower = cholesky(lower).value_or(Matrix::Identity(sds.size(), sds.size()));
  return sds.asDiagonal() * lower;
}

}  // namespace

GroupEffects::GroupEffects(const Encoding& encoding, PosteriorDraws& draws)
    : count_(std::ssize(encoding.groups)), effects_(std::exchange(draws.effects, {}).transpose()) {
  const Indices sds = draws.layout.places_of("group_sd"), correlations = draws.layout.places_of("group_correlation");
  std::span<const Index> next_sds = sds, next_correlations = correlations;
  for_each_term(encoding, [&](Index /*output*/, const GroupEncoding& group, Index first) {
    const std::size_t size = group.sd_names().size(), pairs = group.correlation_names().size();
    require(first + group.width() <= effects_.rows() && effects_.cols() == draws.values.rows() &&
                size <= next_sds.size() && pairs <= next_correlations.size(),
            "the stored group effects do not match the model.");
    Term& term = terms_.emplace_back(Term{first, {}});
    for (Index d = 0; d < draws.values.rows() && !group.is_curve(); ++d) {
      const auto row = draws.values.row(d);
      term.roots.push_back(
          root_of(row.segment(next_sds[0], size), row.segment(pairs > 0 ? next_correlations[0] : 0, pairs)));
    }
    next_sds = next_sds.subspan(size);
    next_correlations = next_correlations.subspan(pairs);
  });
}

void GroupEffects::add(const std::vector<GroupRows>& groups, Index row, Index output, RandomEffects which,
                       Eigen::Ref<Eigen::RowVectorXd> etas) const {
  for (Index t = 0; t < count_ && output * count_ < std::ssize(terms_); ++t) {
    const Term& term = terms_[output * count_ + t];
    const auto values = groups[t].values.col(row);
    const Index level = groups[t].level_of.empty() ? 0 : groups[t].level_of[row];
    if (!groups[t].level_of.empty() && which == RandomEffects::none) continue;
    for (Index a = 0; a < values.size() && level >= 0; ++a) {
      if (values[a] != 0) etas += values[a] * effects_.row(term.first + level * values.size() + a);
    }
    if (level >= 0) continue;
    kernels::CpuDevice cpu;
    const Numbers normals = variates(cpu, Law::normal, for_chain(stream(0, Purpose::group_effects), term.first), -level,
                                     etas.size() * values.size());
    for (Index d = 0; d < etas.size(); ++d)
      etas[d] += values.dot(term.roots[d].lazyProduct(as_vector(normals).segment(d * values.size(), values.size())));
  }
}

Section summarize_levels(const Encoding& encoding, const Matrix& effects, double level) {
  Section section{"random_effects", {}};
  for_each_term(encoding, [&](Index output, const GroupEncoding& group, Index first) {
    for (Index j = 0; j < group.width() && !group.is_curve(); ++j) {
      Values& row = section.rows.emplace_back(Values{{"group", group.name},
                                                     {"level", group.levels[j / group.effects.size()]},
                                                     {"term", group.effects[j % group.effects.size()]}});
      row.merge(spread_of_draws(numbers_of(effects.col(first + j)), level));
      if (encoding.grouped_outputs() > 1) row.set("class", encoding.classes[output]);
    }
  });
  return section;
}

Section summarize_curves(const Encoding& encoding, const PosteriorDraws& draws, double level) {
  Section section{"curves", {}};
  for_each_term(encoding, [&](Index output, const GroupEncoding& group, Index first) {
    if (!group.is_curve()) return;
    const std::string indicator = group.by + "=" + group.by_level;
    Vector slopes = Vector::Zero(draws.values.rows());
    for (Index j = 0; j < encoding.predictors(); ++j) {
      if (is_one_of(encoding.names[j], {group.column, group.column + ":" + indicator, indicator + ":" + group.column}))
        slopes += draws.values.col(encoding.intercepts() + output * encoding.predictors() + j);
    }
    const Terms grid = curve_grid(group, kCurvePoints);
    const Matrix curves = draws.effects.middleCols(first, group.width()) * curve_basis_at(group, grid) +
                          slopes * (grid - group.centre).matrix().transpose();
    for (Index i = 0; i < grid.size(); ++i) {
      Values& row = section.rows.emplace_back(Values{{"name", group.name}, {"x", grid[i]}});
      row.merge(spread_of_draws(numbers_of(curves.col(i)), level));
      if (encoding.grouped_outputs() > 1) row.set("class", encoding.classes[output]);
    }
  });
  return section;
}

}  // namespace lariat
