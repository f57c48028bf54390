#include "document/renderer/content.hpp"

#include <GfxFont.h>
#include <Lexer.h>
#include <Stream.h>

#include <map>
#include <ranges>

#include "document/renderer/poppler.hpp"

namespace huefax::document::renderer {
namespace {

constexpr std::size_t deepest_form = 100;
constexpr int most_strays = 8;  // more unprintable words than this are the remains of something else

// ISO 32000-1 Table A.1, with the fewest operands that each takes.
const std::map<std::string_view, int>& operand_counts() {
  static const std::map<std::string_view, int> counts = [] {
    constexpr std::array<std::string_view, 7> by_count{
        "B B* BI BT BX EI EMC ET EX F ID Q S T* W W* b b* f f* h n q s SC SCN sc scn",
        "' BMC CS Do G J M MP TJ TL Tc Tj Tr Ts Tw Tz cs g gs i j ri sh w",
        "BDC DP TD Td Tf d d0 l m",
        "\" RG rg",
        "K k re v y",
        "",
        "Tm c cm d1"};
    std::map<std::string_view, int> table;
    for (int count = 0; std::string_view names : by_count) {
      while (!names.empty()) {
        const std::string_view name = names.substr(0, names.find(' '));
        table[name] = count;
        names.remove_prefix(std::min(name.size() + 1, names.size()));
      }
      ++count;
    }
    return table;
  }();
  return counts;
}

bool is_printable(std::string_view word) {
  return std::ranges::all_of(
      word, [](char letter) { return Lexer::isSpace(letter & 0xFF) || (letter > ' ' && letter <= '~'); });
}

// Just past the EI that ends the inline image whose data starts here. The data may hold those letters too.
std::size_t end_of_inline_image(std::string_view content, std::size_t start) {
  constexpr std::size_t lookahead = 10;
  for (std::size_t at = content.find("EI", start); at != std::string_view::npos;
       at = content.find("EI", at + 1)) {
    const std::string_view after = content.substr(at + 2, lookahead);
    if ((after.empty() || Lexer::isSpace(after[0] & 0xFF)) && is_printable(after)) {
      return at + 2;
    }
  }
  return content.size();
}

// False if its filters failed on the way.
bool append_decoded(const Object& stream, std::string& content) {
  const std::size_t errors = poppler_errors();
  stream.getStream()->fillString(content);
  content += '\n';
  return poppler_errors() == errors;
}

}  // namespace

// One pass over one content stream.
class ContentAudit::Walk {
 public:
  Walk(ContentAudit& audit, std::string& content, Resources resources)
      : audit_(audit), content_(content), resources_(std::move(resources)) {}

  // A stream whose filter failed has lost nothing if all that it began has ended.
  void run(bool decoded_cleanly) {
    const std::string original = content_;
    Lexer lexer(&audit_.xref_, new MemStream(original.data(), 0, std::ssize(original), Object(objNull)));
    for (Object token = lexer.getObj(); !token.isEOF(); token = lexer.getObj()) {
      if (!token.isCmd() || is_bracket(token)) {
        take_operand(token);
        continue;
      }
      const std::string name = token.getCmd();
      const auto end = static_cast<std::size_t>(lexer.getPos());
      if (name == "ID") {
        lexer.setPos(static_cast<Goffset>(end_of_inline_image(original, end)));
        lexer.lookCharLastValueCached = Lexer::LOOK_VALUE_NOT_CACHED;
      } else if (!take_operator(name)) {
        const std::size_t at = original.rfind(name, end - std::min(end, name.size()));
        content_.replace(at, name.size(), name.size(), 'Z');  // poppler passes over what it does not know
      }
      operands_ = {};
      any_operator_ = true;
    }
    const bool all_ended = any_operator_ && saved_ == 0 && !in_text_ && !in_path_ && operands_.count == 0;
    if ((!decoded_cleanly && !all_ended) || strays_ > most_strays || operands_.has_text) {
      audit_.facts_.add(Finding::broken_content);
    }
  }

 private:
  struct Operands {
    int count = 0;
    int nesting = 0;
    bool has_text = false;
    std::string first_name;
  };

  static bool is_bracket(const Object& token) {
    return token.isCmd("[") || token.isCmd("]") || token.isCmd("<<") || token.isCmd(">>");
  }

  void take_operand(const Object& token) {
    const bool closes = token.isCmd("]") || token.isCmd(">>");
    operands_.count += operands_.nesting == 0 && !closes ? 1 : 0;
    operands_.nesting = std::max(0, operands_.nesting + (closes ? -1 : static_cast<int>(token.isCmd())));
    operands_.has_text |= in_text_ && token.isString() && token.getString()->getLength() > 0;
    strays_ += token.isError() ? 1 : 0;
    if (token.isName() && (operands_.first_name.empty() || operands_.nesting == 0)) {
      operands_.first_name = operands_.count == 1 ? token.getName() : operands_.first_name;
    }
  }

  // False if poppler would give up at it.
  bool take_operator(const std::string& name) {
    const auto known = operand_counts().find(name);
    const bool runs = known != operand_counts().end() && operands_.count >= known->second;
    const bool shows_text = name == "Tj" || name == "TJ" || name == "'" || name == "\"";
    // An operator that was garbled leaves its operands behind.
    const bool garbled = known == operand_counts().end() && operands_.count > 0;
    const bool text_lost = operands_.has_text && !(runs && (shows_text || name == "BDC" || name == "DP"));
    if ((garbled || text_lost) && !in_extension_) {
      audit_.facts_.add(Finding::broken_content);
    }
    if (!runs) {
      strays_ += is_printable(name) ? 0 : 1;
      return known == operand_counts().end();
    }
    if (shows_text && operands_.has_text && !missing_font_.empty()) {
      audit_.facts_.add(Finding::missing_resource, missing_font_);
    }
    if (name == "Q" && saved_ == 0) {
      return false;
    }
    follow_nesting(name);
    use_resource(name);
    return true;
  }

  void follow_nesting(std::string_view name) {
    saved_ += static_cast<int>(name == "q") - static_cast<int>(name == "Q");
    in_text_ = name == "BT" || (in_text_ && name != "ET");
    in_extension_ = name == "BX" || (in_extension_ && name != "EX");
    in_path_ = name == "m" || name == "l" || name == "c" || name == "v" || name == "y" || name == "re";
    if (name == "BMC" || name == "BDC") {
      optional_.push_back(operands_.first_name == "OC");
    } else if (name == "EMC" && !optional_.empty()) {
      optional_.pop_back();
    }
  }

  // As it stands in its dictionary, or null.
  Object look_up(const char* category) const {
    for (std::size_t depth = resources_.size(); depth-- > 0;) {
      const Object entries =
          resources_[depth] != nullptr ? resources_[depth]->lookup(category) : Object(objNull);
      const char* const name = operands_.first_name.c_str();
      if (entries.isDict() && !entries.dictLookup(name).isNull()) {
        return entries.dictLookupNF(name).copy();
      }
    }
    return Object(objNull);
  }

  bool font_loads() const {
    const Object entry = look_up("Font");
    const Object dictionary = entry.fetch(&audit_.xref_);
    const Ref id = entry.isRef() ? entry.getRef() : Ref::INVALID();
    const auto font =
        dictionary.isDict() ? GfxFont::makeFont(&audit_.xref_, "", id, dictionary.getDict()) : nullptr;
    return font && font->isOk();
  }

  void use_resource(std::string_view name) {
    const std::string& resource = operands_.first_name;
    if (name == "Tf") {
      auto [known, is_new] = fonts_.emplace(resource, false);
      known->second = is_new ? font_loads() : known->second;
      missing_font_ = known->second ? "" : resource;
    } else if (name == "Do") {
      use_xobject();
    } else if ((name == "sh" && look_up("Shading").isNull()) ||
               ((name == "scn" || name == "SCN") && !resource.empty() && look_up("Pattern").isNull())) {
      audit_.facts_.add(Finding::missing_resource, resource);
    }
  }

  void use_xobject() {
    const Object entry = look_up("XObject");
    const Object object = entry.fetch(&audit_.xref_);
    if (!object.isStream() || !entry.isRef()) {
      audit_.facts_.add(Finding::missing_resource, operands_.first_name);
      return;
    }
    Dict* const dictionary = object.streamGetDict();
    const bool optional = dictionary->hasKey("OC") || std::ranges::count(optional_, true) > 0;
    if (dictionary->lookup("Subtype").isName("Form")) {
      const std::set<Ref> before = audit_.images_;
      audit_.mend_form(entry.getRef(), resources_);
      audit_.images_ = optional ? before : audit_.images_;
    } else if (!optional && !dictionary->lookup("Subtype").isName("PS")) {
      audit_.images_.insert(entry.getRef());
    }
  }

  ContentAudit& audit_;
  std::string& content_;
  Resources resources_;
  Operands operands_;
  std::map<std::string, bool> fonts_;  // whether each loads
  std::string missing_font_;           // the current font's name, if it does not
  std::vector<bool> optional_;         // for each level of marked content
  int saved_ = 0;
  int strays_ = 0;
  bool any_operator_ = false;
  bool in_text_ = false;
  bool in_path_ = false;
  bool in_extension_ = false;
};

Object ContentAudit::keep(std::string content, Object dictionary) {
  const std::string& kept = mended_.emplace_back(std::move(content));
  return Object(static_cast<Stream*>(new MemStream(kept.data(), 0, std::ssize(kept), std::move(dictionary))));
}

Object ContentAudit::mend_page(const Object& contents, Dict* resources) {
  std::string content;
  bool clean = true;
  for (int index = 0; index < (contents.isArray() ? contents.arrayGetLength() : 1); ++index) {
    const Object part = contents.isArray() ? contents.arrayGet(index) : contents.copy();
    if (part.isStream()) {
      const std::size_t before = content.size();
      const bool decoded = append_decoded(part, content);
      const bool empty = part.streamGetDict()->lookup("Length").getNumWithDefaultValue(1) == 0;
      clean = clean && (decoded || empty);
      if (!decoded && !empty && content.size() == before + 1) {
        facts_.add(Finding::broken_content);
      }
    } else if (contents.isArray() ? contents.arrayGetNF(index).isRef() : !contents.isNull()) {
      facts_.add(Finding::broken_content);
    }
  }
  Walk(*this, content, {resources}).run(clean);
  return keep(std::move(content), Object(new Dict(&xref_)));
}

void ContentAudit::mend_appearance(Ref form, Dict* page_resources, Dict* field_resources) {
  mend_form(form, {page_resources, field_resources});
}

void ContentAudit::mend_form(Ref form, Resources resources) {
  const Object stream = xref_.fetch(form);
  if (!stream.isStream() || resources.size() > deepest_form || !forms_.insert(form).second) {
    return;
  }
  const Object own = stream.streamGetDict()->lookup("Resources");
  resources.push_back(own.isDict() ? own.getDict() : nullptr);
  std::string content;
  const bool clean = append_decoded(stream, content) ||
                     stream.streamGetDict()->lookup("Length").getNumWithDefaultValue(1) == 0;
  const std::string original = content;
  Walk(*this, content, resources).run(clean);
  if (content != original) {
    Object dictionary(stream.streamGetDict()->copy(&xref_));
    dictionary.dictRemove("Filter");
    dictionary.dictRemove("DecodeParms");
    const Object replacement = keep(std::move(content), std::move(dictionary));
    xref_.setModifiedObject(&replacement, form);
  }
}

}  // namespace huefax::document::renderer
