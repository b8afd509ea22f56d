// Rows that stay on the ranks that read them, or were dealt them. Rank 0 runs the method alone, and asks the others for
// sums.
#pragma once

#include "data/shards/sufficient_statistics.hpp"
#include "model/exact_likelihood.hpp"

namespace lariat {

/// The rows of a piece that the model uses.
struct EncodedPiece {
  EncodedPiece(const Encoding& encoding, const Table& table, const Cast& cast, const UsedRows& used);

  Matrix columns;  ///< The active predictors, scaled
  Response y;      ///< In the data's units
};

class SharedRows {
 public:
  /// Of `pieces` in all, with as many `folds` as the design has moments. Any GPU must be bound by now.
  SharedRows(Context& context, Encoding encoding, Index pieces, Index folds)
      : context_(context),
        encoding_(std::move(encoding)),
        pieces_(pieces),
        folds_(folds),
        gpu_(context.hardware.gpu().device) {}

  /// Encodes one of this rank's pieces.
  void keep(Index piece, const Table& table, const Cast& cast, const UsedRows& used);
  /// Collective. Deals out the rows of a design that rank 0 holds.
  static std::shared_ptr<SharedRows> deal(Context& context, const Design* design, const Encoding& encoding);

  /// Collective. Rank 0 runs `body`, within which it may use what follows, and the others answer until it is done.
  void lead(const std::function<void()>& body) const;

  /// Over the rows of these folds.
  LossSums sums_at(const Vector& point, const Indices& folds, bool with_information) const;
  /// The weighted sums of products of the design's columns and the ones.
  Matrix moments(const Design& design) const;
  /// Near the intercept of a fit without predictors.
  double null_intercept(const Indices& folds) const;
  /// Over all of them. It must not outlive this.
  std::shared_ptr<const ExactLikelihood> likelihood(const Design& design) const;

 private:
  class Remote;
  enum class Wish { stop, values, gradients, constant, sums, information, moments };
  struct Request {
    Wish wish = Wish::stop;
    Matrix points;
    Indices folds;
  };
  friend void describe(Fields& fields, Request& request);

  Numbers ask(Request request) const;
  Numbers answer(const Request& request) const;
  bool uses_gpu(const Request& request) const;
  Vector answer_for(const Request& request, const ExactLikelihood& block) const;

  Context& context_;
  Encoding encoding_;
  Index pieces_, folds_;
  std::vector<std::pair<Index, std::vector<RowBlocks>>> own_;  // Each piece's number, and its rows by fold
  std::shared_ptr<kernels::Device> gpu_;  // It outlives what the scorer keeps there, even if rank 0 turns to the CPU.
  mutable std::optional<RowScorer> scorer_;
};

}  // namespace lariat
