<library path="ik_solvers_moveit">
  <class name="ik_solvers/KinematicsPlugin" type="ik_solvers::KinematicsPlugin"
         base_class_type="kinematics::KinematicsBase">
    <description>Inverse kinematics by ik_solvers: for any arm, with nothing to generate.</description>
  </class>
</library>
