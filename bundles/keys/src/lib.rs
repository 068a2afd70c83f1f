//! The entry points of Betwixt Keys.

betwixt_wrappers::export_clap!(betwixt_plugin::BetwixtKeys);
betwixt_wrappers::export_vst3!(betwixt_plugin::BetwixtKeys);
