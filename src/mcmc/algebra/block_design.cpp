#include "mcmc/algebra/block_design.hpp"

namespace lariat {

bool are_nested(const Model& model, const Indices& groupings) {
  for (std::size_t k = 1; k < groupings.size(); ++k) {
    const LevelColumns &inner = model.terms[groupings[k - 1]].held(), &outer = model.terms[groupings[k]].held();
    Indices holders(inner.levels);
    for (Index i = 0; i < model.rows(); ++i) holders[inner.level_of[i]] = outer.level_of[i];
    for (Index i = 0; i < model.rows(); ++i) {
      if (holders[inner.level_of[i]] != outer.level_of[i]) return false;
    }
  }
  return true;
}

BlockDesign::BlockDesign(const Model& model, const JointBlock& block)
    : model_(model), output_(block.output), dense_(model.flat()) {
  const auto add_dense = [&](const Matrix& columns) {
    dense_.conservativeResize(dense_.rows() + columns.rows(), model.rows());
    dense_.bottomRows(columns.rows()) = columns;
  };
  const std::size_t in_head = are_nested(model, block.groupings) ? block.groupings.size() : 1;
  for (std::size_t k = 0; k < in_head; ++k) add_term(block.groupings[k]);
  head_ = width();
  const Index count = block.has_predictors ? model.penalized() : 0;
  for (Index j = 0; j < model.flat().rows() + count; ++j) places_.push_back(model.place_of_flat(output_) + j);
  predictors_ = {width() - count, width()};
  add_dense(model.predictors().dense({0, count}));
  for (const Index t : model.stated) {
    const Term& term = model.terms[t];
    if (term.output != output_) continue;
    std::ranges::copy(indices_of(term.places), std::back_inserter(places_));
    std::ranges::copy(term.laws(), std::back_inserter(laws_));
    add_dense(term.held().values);
  }
  stated_ = {predictors_.last, width()};
  for (const Index t : model.groups) {
    if (model.terms[t].output != output_ || !model.terms[t].held().is_dense()) continue;
    if (std::ranges::count(block.curves_left_out, t) > 0) continue;
    add_term(t);
    add_dense(model.terms[t].held().values);
  }
  for (std::size_t k = in_head; k < block.groupings.size(); ++k) add_term(block.groupings[k]);
}

void BlockDesign::add_term(Index term) {
  terms_.push_back(term);
  starts_.push_back(width());
  for (const Index place : indices_of(model_.terms[term].places)) places_.push_back(place);
}

std::vector<Range> BlockDesign::on_host() const {
  const Index last = head_ + dense_.rows();
  std::vector<Range> parts{{head_, uses_gpu() ? predictors_.first : last},
                           {uses_gpu() ? predictors_.last : last, last}};
  std::erase_if(parts, [](Range part) { return part.size() == 0; });
  return parts;
}

Terms BlockDesign::times(const Vector& coefficients) const {
  Terms eta = Terms::Zero(model_.rows());
  for (const Range part : on_host())
    eta.matrix().noalias() +=
        dense_.middleRows(part.first - head_, part.size()).transpose() * coefficients.segment(part.first, part.size());
  if (uses_gpu())
    eta += model_.predictors()
               .times(coefficients.segment(predictors_.first, predictors_.size()).transpose())
               .transpose()
               .array();
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    if (!columns_of(k).is_dense()) columns_of(k).add_product(&coefficients[starts_[k]], eta.data());
  }
  return eta;
}

Vector BlockDesign::transposed_times(const Terms& values) const {
  Vector out = Vector::Zero(width());
  for (const Range part : on_host())
    out.segment(part.first, part.size()).noalias() =
        dense_.middleRows(part.first - head_, part.size()) * values.matrix();
  if (uses_gpu())
    out.segment(predictors_.first, predictors_.size()) =
        model_.predictors().transposed_times(values.matrix().transpose()).transpose();
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    if (!columns_of(k).is_dense()) columns_of(k).add_transposed_product(values.data(), &out[starts_[k]]);
  }
  return out;
}

// Those of the groupings, in rising order.
void BlockDesign::entries_of(Index row, std::vector<Entry>& entries) const {
  entries.clear();
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const LevelColumns& own = columns_of(k);
    for (Index a = 0; a < own.values.rows() && !own.is_dense(); ++a)
      entries.push_back({starts_[k] + own.level_of[row] * own.values.rows() + a, own.values(a, row)});
  }
}

// A level's columns have the pattern of any of its rows, and one without rows has only its own effects.
Eigen::SparseMatrix<double> BlockDesign::empty_head() const {
  std::vector<Eigen::Triplet<double>> pattern;
  for (std::size_t k = 0; k < terms_.size() && starts_[k] < head_; ++k) {
    for (Index j = 0; j < columns_of(k).width(); ++j) {
      for (Index i = j; i < round_up(j + 1, columns_of(k).values.rows()); ++i)
        pattern.emplace_back(starts_[k] + i, starts_[k] + j, 0);
    }
  }
  std::vector<bool> is_seen(head_);
  std::vector<Entry> entries;
  for (Index i = 0; i < model_.rows() && head_ > 0; ++i) {
    entries_of(i, entries);
    for (std::size_t a = 0; a < entries.size() && entries[a].place < head_ && !is_seen[entries[a].place]; ++a) {
      is_seen[entries[a].place] = true;
      for (std::size_t b = a; b < entries.size() && entries[b].place < head_; ++b)
        pattern.emplace_back(entries[b].place, entries[a].place, 0);
    }
  }
  Eigen::SparseMatrix<double> head(head_, head_);
  head.setFromTriplets(pattern.begin(), pattern.end());
  return head;
}

Arrow BlockDesign::gram(const Terms& weights) const {
  const Index dense = dense_.rows(), corner = width() - head_;
  Arrow out{empty_head(), Matrix::Zero(head_, dense), {head_, corner - dense}, Matrix::Zero(corner, corner)};
  out.corner.topLeftCorner(dense, dense) = gram_of_rows(dense_ * weights.sqrt().matrix().asDiagonal());
  std::vector<Eigen::Triplet<double>> crossings;
  std::vector<Entry> entries;
  for (Index i = 0; i < model_.rows() && head_ > 0; ++i) {
    entries_of(i, entries);
    for (const auto& [place, value] : entries) {
      const double weighted = weights[i] * value;
      (place < head_ ? out.dense.row(place) : out.corner.row(place - head_)).head(dense) += weighted * dense_.col(i);
      for (const Entry& other : entries) {
        if (place <= other.place && other.place < head_)
          out.head.coeffRef(other.place, place) += weighted * other.value;
        if (place < head_ && other.place >= head_)
          crossings.emplace_back(place, other.place - head_ - dense, weighted * other.value);
        if (place >= head_ && other.place >= head_)
          out.corner(place - head_, other.place - head_) += weighted * other.value;
      }
    }
  }
  out.sparse.setFromTriplets(crossings.begin(), crossings.end());
  // Where groupings cross fully, as subjects and items do, the BLAS is several times as fast.
  if (4 * out.sparse.nonZeros() > out.sparse.size()) {
    out.dense.conservativeResize(head_, corner);
    out.dense.rightCols(corner - dense) = out.sparse;
    out.sparse.resize(head_, 0);
  }
  return out;
}

// A coefficient in a spike gets a precision that leaves it at zero for all purposes.
BlockPrior BlockDesign::prior(const Point& at, const Terms& variances) const {
  BlockPrior prior{variances.head(predictors_.size()).max(1e-40).inverse(), {}};
  prior.log_determinant = prior.predictors.log().sum();
  for (const Index t : terms_) {
    const GroupPrior& term = model_.terms[t].group();
    const Vector& parameters = at.covariances[t];
    prior.groups.push_back(term.precision(parameters));
    prior.log_determinant -=
        2 * static_cast<double>(term.levels) * std::log(term.covariance_root(parameters).diagonal().prod());
  }
  return prior;
}

Vector BlockDesign::prior_times(const BlockPrior& prior, const Vector& coefficients) const {
  Vector out = Vector::Zero(width());
  out.segment(predictors_.first, predictors_.size()) =
      prior.predictors * coefficients.segment(predictors_.first, predictors_.size()).array();
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const GroupPrior& term = model_.terms[terms_[k]].group();
    Eigen::Map<Matrix>(&out[starts_[k]], term.levels, term.effects) =
        as_matrix(&coefficients[starts_[k]], term.levels, term.effects).lazyProduct(prior.groups[k]);
  }
  return out;
}

Arrow BlockDesign::plus_prior(Arrow gram, const BlockPrior& prior, const Terms& stated) const {
  const Index offset = predictors_.first - head_, count = predictors_.size();
  // The corner can be empty, and Eigen's segment of an empty diagonal refers to an entry that is not there.
  gram.corner.block(offset, offset, count, count).diagonal() += prior.predictors.matrix();
  gram.corner.block(offset + count, offset + count, stated.size(), stated.size()).diagonal() += stated.matrix();
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Index size = prior.groups[k].rows(), last = starts_[k] + columns_of(k).width();
    for (Index first = starts_[k]; first < last; first += size) {
      if (first >= head_) gram.corner.block(first - head_, first - head_, size, size) += prior.groups[k];
      for (Index a = 0; a < size && first < head_; ++a) {
        double* column = gram.head.valuePtr() + gram.head.outerIndexPtr()[first + a];
        for (Index b = a; b < size; ++b) column[b - a] += prior.groups[k](b, a);
      }
    }
  }
  return gram;
}

}  // namespace lariat
