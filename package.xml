<?xml version="1.0"?>
<package format="3">
  <name>berth</name>
  <version>0.1.0</version>
  <description>A robot's clearance from depth cameras, at control rate on a CPU</description>
  <!-- ROS requires an address. The project has none. -->
  <maintainer email="nobody@example.invalid">The berth maintainers</maintainer>
  <license>MIT</license>

  <buildtool_depend>cmake</buildtool_depend>
  <buildtool_depend>pkg-config</buildtool_depend>
  <depend>assimp-dev</depend>
  <depend>bzip2</depend>
  <depend>libexpat1-dev</depend>
  <depend>libjpeg</depend>
  <depend>libopencv-contrib-dev</depend>
  <depend>libpng-dev</depend>
  <depend>libsqlite3-dev</depend>
  <depend>libzstd-dev</depend>
  <depend>lz4</depend>
  <depend>yaml</depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
