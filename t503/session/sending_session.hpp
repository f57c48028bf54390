#pragma once

#include "t503/session/session.hpp"

namespace huefax::t503 {

// What CDC needs in order to go on with an interrupted document.
struct DocumentLink {
  SessionReference session;  // in which the document began
  Octets document;
  int checkpoint = 0;  // the pages confirmed so far

  bool operator==(const DocumentLink&) const = default;
};

struct OutgoingDocument {
  int page_count = 0;  // for this call
  std::optional<DocumentLink> resumed;
  std::vector<Scaling> scalings;  // to ask for beside the planner's, for pages that are coded already
  bool addressed = false;         // to a subaddress or under a password, which no session carries
};

// The caller. It asks for each page while the one before is on the line, and sends it once that is confirmed.
class SendingSession : public Session {
 public:
  SendingSession(SessionSettings settings, OutgoingDocument document);

  void supply(int request, std::variant<Octets, Outcome> entity_or_failure);

  // Nothing before the document has begun, or once it has been discarded.
  const std::optional<DocumentLink>& link() const { return link_; }

 private:
  enum class State { connecting, opening, negotiating, between_pages, sending, confirming, leaving, closing };

  void open() override;
  void handle(Connection::Unit unit) override;
  void proceed() override;
  bool send_more() override;
  bool waits_for_host() const override { return state_ == State::between_pages; }
  Outcome silence(const std::string& length) const override;
  bool succeeded() const override { return confirmed_ == page_count_; }

  void take_acceptance(const Spdu& acceptance);
  void take_capabilities(const Spdu& answer);
  void take_confirmation(const Connection::Unit& unit);
  void take_exception(const Spdu& exception);
  void want_page(int index, const t4::PageCapabilities& peer);
  void start_page(OctetView entity);
  void start_document();
  void give_up(Outcome why, Reason reason);
  void end_session();
  SpduType checkpoint_type() const { return confirmed_ + 1 < page_count_ ? SpduType::cdpb : SpduType::cde; }

  int page_count_;
  std::optional<DocumentLink> link_;
  bool resuming_;
  bool addressed_;
  Capabilities offered_;
  Characteristics agreed_;
  SessionReference reference_;

  State state_ = State::connecting;
  bool in_document_ = false;
  int confirmed_ = 0;
  PageWanted wanted_;
  std::optional<std::variant<Octets, Outcome>> supplied_;
  Octets page_;
  std::size_t page_octets_sent_ = 0;
};

}  // namespace huefax::t503
