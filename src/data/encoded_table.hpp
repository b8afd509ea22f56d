// A regression problem: a table seen through its encoding. The scaled matrix is made a block at a time, on request.
#pragma once

#include "base/matrix.hpp"
#include "data/encoding.hpp"
#include "data/selection.hpp"

namespace lariat {

class Design {
 public:
  /// Reads the data if need be. What it decides or leaves out goes into `remarks`.
  Design(const Data& data, const ModelSettings& settings, Remarks remarks);
  /// Of rows that are chosen already, with no response: for a model that encodes its own.
  Design(std::shared_ptr<const Table> table, Selection selection);

  const Table& table() const { return *table_; }
  const Selection& selection() const { return selection_; }
  const Encoding& encoding() const { return encoding_; }
  Index rows() const { return encoding_.rows; }
  /// The number of active predictors.
  Index size() const { return std::ssize(active_); }
  /// As given, or 1 for the event and 0 otherwise.
  const Vector& response() const { return response_; }
  const Vector& weights() const { return weights_; }
  /// 1 or 0 for each active predictor.
  Vector penalized() const;

  /// These rows of [X, y], centred and scaled. A binomial response stays 0 or 1.
  Matrix scaled(Range rows) const;
  /// Of a Gaussian response, given the intercept, if there is one, and every coefficient in the data's units.
  Numbers residuals(const Numbers& parameters) const;
  /// A matrix F with F'F = [X, y]' diag(weights) [X, y], and no more rows than columns or observations.
  const Matrix& root() const;

 private:
  struct Source {
    enum class Kind { number, level, gap };

    const Column* column;
    Kind kind;
    double value = 0;  ///< The level, or the number that fills a gap

    double operator[](Index row) const {
      const double own = column->values[row];
      if (kind == Kind::number) return std::isnan(own) ? value : own;
      return (kind == Kind::gap ? std::isnan(own) : own == value) ? 1 : 0;
    }
  };

  void encode_predictors(const Names& unpenalized);
  void encode_response(const ModelSettings& settings);
  void encode_classes(const Numbers& distinct, const std::string& event);
  void add_column(const Column& column);
  void add_numbers(const Column& column);
  void correlate();
  Matrix make_root() const;
  void add_predictor(Source source, const std::string& level, const std::string& baseline, bool varies);
  void free_from_penalty(const Names& names);

  std::shared_ptr<const Table> table_;
  Selection selection_;
  Encoding encoding_;
  std::vector<Source> sources_;
  std::vector<Index> active_;
  Vector response_, weights_;
  mutable std::optional<Matrix> root_;
};

}  // namespace lariat
