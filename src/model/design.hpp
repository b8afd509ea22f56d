// A regression problem: a table seen through its encoding. The scaled matrix is made a block at a time, on request.
#pragma once

#include "base/matrix.hpp"
#include "model/encoding.hpp"
#include "model/selection.hpp"

namespace lariat {

class Design {
 public:
  /// Reads the data if need be. What it decides or leaves out goes into `result`.
  Design(const Data& data, const ModelSettings& settings, Result& result);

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
  /// A matrix F with F'F = [X, y]' diag(weights) [X, y], and no more rows than columns or observations.
  Matrix root() const;

 private:
  struct Source {
    const Column* column;
    double level;  ///< Negative for a column of numbers

    double operator[](Index row) const {
      return level < 0 ? column->values[row] : column->values[row] == level ? 1 : 0;
    }
  };

  void encode_response(const ModelSettings& settings, Result& result);
  void encode_classes(const Numbers& distinct, const std::string& event, Result& result);
  void add_column(const Column& column);
  void add_predictor(Source source, const std::string& level, const std::string& baseline);
  void free_from_penalty(const Names& names);

  std::shared_ptr<const Table> table_;
  Selection selection_;
  Encoding encoding_;
  std::vector<Source> sources_;
  std::vector<Index> active_;
  Vector response_, weights_;
};

}  // namespace lariat
