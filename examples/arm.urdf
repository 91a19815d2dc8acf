<?xml version="1.0"?>
<!-- A 7-joint arm of cylinders, for the examples. -->
<robot name="arm">
  <link name="base">
    <collision>
      <origin xyz="0 0 0.06"/>
      <geometry><cylinder radius="0.08" length="0.12"/></geometry>
    </collision>
  </link>
  <link name="shoulder">
    <collision>
      <origin xyz="0 0 0.075"/>
      <geometry><cylinder radius="0.06" length="0.15"/></geometry>
    </collision>
  </link>
  <link name="upper_arm">
    <collision>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.05" length="0.2"/></geometry>
    </collision>
  </link>
  <link name="elbow">
    <collision>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.05" length="0.2"/></geometry>
    </collision>
  </link>
  <link name="forearm">
    <collision>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.04" length="0.2"/></geometry>
    </collision>
  </link>
  <link name="wrist">
    <collision>
      <origin xyz="0 0 0.075"/>
      <geometry><cylinder radius="0.04" length="0.15"/></geometry>
    </collision>
  </link>
  <link name="hand">
    <collision>
      <origin xyz="0 0 0.03"/>
      <geometry><cylinder radius="0.035" length="0.06"/></geometry>
    </collision>
  </link>
  <link name="tool">
    <collision>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.025" length="0.1"/></geometry>
    </collision>
  </link>
  <joint name="joint1" type="revolute">
    <parent link="base"/><child link="shoulder"/>
    <origin xyz="0 0 0.12"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="300"/>
  </joint>
  <joint name="joint2" type="revolute">
    <parent link="shoulder"/><child link="upper_arm"/>
    <origin xyz="0 0 0.15"/><axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="2" effort="300"/>
  </joint>
  <joint name="joint3" type="revolute">
    <parent link="upper_arm"/><child link="elbow"/>
    <origin xyz="0 0 0.2"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="300"/>
  </joint>
  <joint name="joint4" type="revolute">
    <parent link="elbow"/><child link="forearm"/>
    <origin xyz="0 0 0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="2" effort="300"/>
  </joint>
  <joint name="joint5" type="revolute">
    <parent link="forearm"/><child link="wrist"/>
    <origin xyz="0 0 0.2"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="300"/>
  </joint>
  <joint name="joint6" type="revolute">
    <parent link="wrist"/><child link="hand"/>
    <origin xyz="0 0 0.15"/><axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="2" effort="300"/>
  </joint>
  <joint name="joint7" type="revolute">
    <parent link="hand"/><child link="tool"/>
    <origin xyz="0 0 0.06"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="300"/>
  </joint>
</robot>
