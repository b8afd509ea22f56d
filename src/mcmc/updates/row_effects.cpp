#include "mcmc/updates/row_effects.hpp"

#include "base/algebra/float_products.hpp"
#include "mcmc/algebra/diagonal_ridge.hpp"

namespace lariat {

RowEffects::RowEffects(const RowBasis& basis, Chain& chain, bool redraws_leading_locals)
    : basis_(basis),
      model_(chain.model),
      chain_(chain),
      large_(large_parts()),
      of_small_(basis.from_eta(chain.point.eta - model_.eta_without_predictors(chain.point))),
      of_large_(Terms::Zero(of_small_.size())),
      rest_(chain.point.eta - basis.to_eta(of_small_)),
      targets_(basis.from_scores(model_.is_conjugate()
                                     ? Terms(basis.weights() * (model_.y.value - rest_))
                                     : chain.tuning.scores + basis.weights() * (chain.tuning.eta - rest_))),
      precisions_(chain.row_precisions),
      diagonal_(Terms::Ones(of_small_.size())) {
  const Index p = model_.penalized();
  for (Index k = 0; k < model_.outputs(); ++k) {
    const Range own = basis.coordinates_of_output(k);
    for (const Index j : where(p, [&](Index column) { return large_[k * p + column] != 0; }))
      of_large_.segment(own.first, own.size()) += large_[k * p + j] * basis.columns(k).row(j).cast<double>().array();
    if (model_.prior().has_inclusion()) continue;
    if (std::ssize(precisions_) == k)
      precisions_.push_back(basis.precision(k, chain.point.prior.locals.segment(k * p, p)));
    if (precisions_[k].size() == 0) continue;
    if (redraws_leading_locals) redraw_leading_locals(k);
    diagonal_.segment(own.first, own.size()) = precisions_[k].diagonal().cast<double>();
  }
  of_small_ -= of_large_;
}

bool RowEffects::exists() const {
  return targets_.allFinite() &&
         std::ranges::all_of(precisions_, [](const FloatMatrix& own) { return own.size() > 0; });
}

Terms RowEffects::large_parts() {
  const PriorState& prior = chain_.point.prior;
  if (!model_.prior().has_inclusion()) return Terms::Zero(prior.locals.size());
  const double share = prior.slab / (prior.slab + prior.scale), sd = std::sqrt(share * variance());
  Terms parts = share * prior.locals * model_.penalized_part(chain_.point);
  for (Index j = 0; j < parts.size(); ++j) parts[j] += prior.locals[j] > 0 ? sd * chain_.random.normal() : 0;
  return parts;
}

// A coefficient that stands out and its local variance hold each other back, so that variance is drawn given only the
// coordinates. They alone decide which stand out, so the choice does not disturb the posterior.
void RowEffects::redraw_leading_locals(Index output) {
  PriorState& prior = chain_.point.prior;
  const Range own = basis_.coordinates_of_output(output);
  const FloatMatrix& columns = basis_.columns(output);
  FloatMatrix& precision = precisions_[output];
  const Eigen::VectorXf coordinates = of_small_.segment(own.first, own.size()).cast<float>(),
                        sizes = (columns * coordinates).cwiseAbs();
  if (!sizes.allFinite()) return;
  Indices leading = up_to(sizes.size());
  const Index count = std::min(sizes.size(), std::clamp<Index>(sizes.size() / 50, 2, 40));
  std::ranges::partial_sort(leading, leading.begin() + count, std::greater(), [&](Index j) { return sizes[j]; });
  for (const Index j : std::span(leading).first(count)) {
    const Index place = output * columns.rows() + j;
    const Eigen::VectorXf solved = precision * columns.row(j).transpose();
    const double before = prior.locals[place], length = solved.dot(columns.row(j)), left = 1 - before * length,
                 unit = 1 / (left * prior.scale);
    if (!(left > 1e-4)) continue;
    model_.prior().redraw_local(prior, place, {unit * solved.dot(coordinates) / std::sqrt(noise()), unit * length},
                                chain_.random);
    const double change = prior.locals[place] - before;
    precision.noalias() -=
        Eigen::VectorXf(static_cast<float>(change / (1 + change * length)) * solved) * solved.transpose();
  }
}

Terms RowEffects::prior_times(const Terms& small) const {
  if (precisions_.empty()) return small;
  Terms out(small.size());
  for (Index k = 0; k < model_.outputs(); ++k) {
    const Range part = basis_.coordinates_of_output(k);
    out.segment(part.first, part.size()) = dot_rows(span_of(small.segment(part.first, part.size())), precisions_[k]);
  }
  return out;
}

double RowEffects::log_likelihood(const Terms& all, Terms* gradient) const {
  if (model_.is_conjugate()) {
    const Terms scores = targets_ - basis_.information() * all;
    if (gradient != nullptr) *gradient = scores / noise();
    return -(scores.square() / basis_.information()).sum() / (2 * noise());
  }
  const double value = chain_.log_likelihood(rest_ + basis_.to_eta(all), gradient);
  if (gradient != nullptr) *gradient = basis_.from_scores(*gradient);
  return value;
}

void RowEffects::move_small() {
  if (model_.is_conjugate()) return move_conjugate();
  move_whitened();
}

// Local variances correlate the coordinates, and a rotation undoes that.
void RowEffects::move_conjugate() {
  const Terms &information = basis_.information(), roots = information.sqrt(),
              response = targets_ / roots - roots * of_large_;
  if (precisions_.empty()) {
    of_small_ = draw_conjugate(response, information) / roots;
    return;
  }
  const auto scaling = roots.matrix().asDiagonal().inverse();
  const Spectrum prior = spectrum_of(scaling * precisions_[0].cast<double>() * scaling);
  const Terms variances = prior.values.cwiseMax(1e-14 * prior.values.maxCoeff()).cwiseInverse();
  of_small_ =
      scaling * (prior.vectors.transpose() * draw_conjugate(prior.vectors * response.matrix(), variances).matrix());
}

// Draws the scale with the signals and sigma integrated out, and then sigma. Returns a draw of the signals.
Terms RowEffects::draw_conjugate(const Terms& response, const Terms& variances) {
  Point& at = chain_.point;
  const Terms unexplained = model_.y.value - rest_ - basis_.to_eta(targets_ / basis_.information());
  const ScaledSquares of_groups = model_.group_squares(at);
  const double count = model_.y.weight.sum() + at.prior.large + of_groups.count,
               others = (model_.y.weight * unexplained.square()).sum() + of_groups.squares +
                        (at.prior.large > 0 ? large_.square().sum() / at.prior.slab : 0);
  const DiagonalRidge ridge{variances, others};
  const auto log_density = [&](double step) {
    const double scale = at.prior.scale * std::exp(step);
    const double squares = ridge.sum_of_squares(response, scale);
    const double fit = model_.learns_shape ? count * std::log(squares) : squares / noise();
    return model_.prior().log_scale_prior(scale) - (fit + ridge.log_determinant(scale)) / 2;
  };
  if (model_.prior().learns_scale()) at.prior.scale *= std::exp(chain_.random.slice(log_density, 3));
  if (model_.learns_shape)
    chain_.set_shape(std::sqrt(ridge.sum_of_squares(response, at.prior.scale) / (2 * chain_.random.gamma(count / 2))));
  const Terms shares = ridge.shares(at.prior.scale);
  return shares * response + (noise() * shares).sqrt() * chain_.random.normals(response.size());
}

// Small effects would mimic much of a large one and so hide it. They move against it, as the approximation has them.
void RowEffects::start_large() {
  const Terms& information = basis_.information();
  absorbed_ = information / (1 / chain_.point.prior.scale + information);
  kept_share_ = (information * (1 - absorbed_)).sum() / information.sum();
  likelihood_ = log_likelihood(of_large_ + of_small_, &scores_);
  scores_ = scores_along_large(of_small_, scores_);
}

Terms RowEffects::scores_along_large(const Terms& small, const Terms& gradient) const {
  return (1 - absorbed_) * gradient + absorbed_ * small / variance();
}

// Most columns are proposed to stay out, which takes only their score.
void RowEffects::move_large(Index output, Range columns) {
  const PriorState& prior = chain_.point.prior;
  const Range own = basis_.coordinates_of_output(output);
  const double slab = prior.slab * noise(), share = kept_share_ / noise();
  for (Index j = columns.first; j < columns.last;) {
    const Eigen::VectorXf scores = scores_.segment(own.first, own.size()).cast<float>(),
                          products = basis_.columns(output).middleRows(j, columns.last - j) * scores;
    const std::array prior_odds{model_.prior().odds_given(prior, prior.large),
                                model_.prior().odds_given(prior, std::max(prior.large - 1, 0.0))};
    for (const float product : products) {
      const Index column = j++, place = output * model_.penalized() + column;
      const double information = share * basis_.column_information()[place];
      const Evidence rough{product + information * large_[place], information};
      const double odds = prior_odds[prior.locals[place] > 0 ? 1 : 0] * rough.ratio(slab, 0);
      const bool is_large = chain_.random.uniform() * (1 + odds) < odds;
      if ((is_large || prior.locals[place] > 0) && try_large(output, column, is_large, rough)) break;
    }
  }
}

// The value comes from a quadratic about the present point, and the way back from one about the proposed point.
bool RowEffects::try_large(Index output, Index column, bool is_large, Evidence rough) {
  PriorState& prior = chain_.point.prior;
  const Index place = output * model_.penalized() + column;
  const Range own = basis_.coordinates_of_output(output);
  Terms direction = Terms::Zero(of_small_.size()), scores;
  direction.segment(own.first, own.size()) = basis_.columns(output).row(column).cast<double>();
  const double slab = prior.slab * noise(), now = large_[place], score = rough.score - rough.information * now,
               information = (direction.square() * basis_.information() * (1 - absorbed_)).sum() / noise(),
               spread = slab / (1 + information * slab);
  const double next = is_large ? spread * (score + information * now) + std::sqrt(spread) * chain_.random.normal() : 0;
  const auto log_proposal_over_prior = [&](double from, double slope, bool to_large, double to) {
    const double guess = Evidence{slope + rough.information * from, rough.information}.ratio(slab, 0);
    const double of_value = square(to) / slab - square(to - spread * (slope + information * from)) / spread;
    return (to_large ? std::log(guess) + (of_value + std::log(slab / spread)) / 2 : 0) -
           std::log1p(model_.prior().odds_of_large(prior, place) * guess);
  };
  Terms small = of_small_ - (next - now) * absorbed_ * direction, large = of_large_ + (next - now) * direction;
  const double likelihood = log_likelihood(large + small, &scores);
  scores = scores_along_large(small, scores);
  const double gain = likelihood - likelihood_ - (small.square() - of_small_.square()).sum() / (2 * variance());
  const double back = log_proposal_over_prior(next, (direction * scores).sum(), prior.locals[place] > 0, now);
  const bool climbs = chain_.phase == Phase::climbing && is_large &&
                      gain - square(next) / (2 * slab) > std::log(static_cast<double>(large_.size()));
  if (!climbs && !chain_.random.accepts(gain + back - log_proposal_over_prior(now, score, is_large, next)))
    return false;
  prior.large += (is_large ? 1 : 0) - std::exchange(prior.locals[place], is_large ? 1 : 0);
  large_[place] = next;
  of_small_ = std::move(small);
  of_large_ = std::move(large);
  scores_ = std::move(scores);
  likelihood_ = likelihood;
  return true;
}

Terms RowEffects::draw_from_prior() {
  const Terms normals = std::sqrt(variance()) * chain_.random.normals(large_.size());
  return precisions_.empty() ? normals : Terms(normals * chain_.point.prior.locals.sqrt());
}

Terms RowEffects::correction(const Terms& drawn) const { return prior_times(of_small_ - drawn); }

void RowEffects::store(const Terms& drawn, const Terms& corrected) {
  Point& at = chain_.point;
  basis_.set_coefficients(model_, at,
                          large_ + drawn + (precisions_.empty() ? corrected : Terms(at.prior.locals * corrected)));
  at.eta = rest_ + basis_.to_eta(of_large_ + of_small_);
}

}  // namespace lariat
