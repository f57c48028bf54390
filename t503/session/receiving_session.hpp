#pragma once

#include <set>

#include "t503/session/session.hpp"

namespace huefax::t503 {

// The answerer. It confirms a checkpoint only when the host has stored the page, and reads nothing meanwhile.
class ReceivingSession : public Session {
 public:
  // The secret has `secret_digits` random lower-case hex digits, and is this call's alone.
  ReceivingSession(SessionSettings settings, std::string secret)
      : Session(std::move(settings), false), secret_(std::move(secret)) {}

  // To ResumeAsked or PageArrived: no cause if the document is known or the page is stored.
  void answer(Outcome outcome);

  // Of the first document in the call; empty until it has begun.
  const std::string& first_key() const { return first_key_; }

 private:
  enum class State { opening, between_documents, resuming, in_document, storing, failed };

  void handle(Connection::Unit unit) override;
  void proceed() override;
  bool waits_for_host() const override { return state_ == State::resuming || state_ == State::storing; }
  bool holds_input() const override { return waits_for_host(); }
  Outcome silence(const std::string& length) const override;
  bool succeeded() const override { return !whole_.empty() && !unfinished_ && !decided(); }

  void accept_session(const Spdu& start);
  void handle_between_documents(const Connection::Unit& unit);
  void handle_in_document(const Connection::Unit& unit);
  void answer_capabilities(const Spdu& asked);
  void start_document(const Spdu& start);
  void take_data(OctetView data);
  void take_checkpoint(const Connection::Unit& unit);
  void take_answer(const Outcome& outcome);
  void confirm();
  void leave_document(bool discarded);
  void end_session();
  void refuse(Outcome why);
  void refuse(const Error& error);
  void enter_document();

  std::string secret_;
  State state_ = State::opening;
  Characteristics taken_;
  std::optional<Outcome> answer_;

  std::string key_;
  bool accepted_ = false;  // the sender has a right to key_
  int checkpoint_ = 0;     // the last confirmed
  bool ending_ = false;    // the checkpoint in hand is CDE
  std::optional<DocumentReader> reader_;
  std::optional<DocumentPage> page_;

  std::string first_key_;
  std::set<std::string> whole_;
  std::set<std::string> interrupted_;
  bool unfinished_ = false;
};

}  // namespace huefax::t503
