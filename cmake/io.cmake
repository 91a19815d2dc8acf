# libberth_io and the berth command.
