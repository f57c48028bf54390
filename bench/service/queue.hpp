#pragma once

// `huefax serve`. Each prints its figures, and says whether they meet their targets.
namespace huefax::bench {

bool send_through_outages(int faxes);
bool share_a_queue(int faxes);
bool send_and_receive(int calls_each_way);
bool grow_the_store(int faxes);

}  // namespace huefax::bench
