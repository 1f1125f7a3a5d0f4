focd_module(drive drive FOLDERS protection PUBLIC focd_control focd_rt focd_config PRIVATE focd_chips fmt::fmt)
