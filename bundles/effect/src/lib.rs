//! The entry points of Betwixt.

betwixt_wrappers::export_clap!(betwixt_plugin::Betwixt);
betwixt_wrappers::export_vst3!(betwixt_plugin::Betwixt);
