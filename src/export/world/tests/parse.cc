// Loads a world with libsdformat, and prints each model's name, place and lidar range.

#include <iostream>

#include <sdf/Lidar.hh>
#include <sdf/Link.hh>
#include <sdf/Model.hh>
#include <sdf/Root.hh>
#include <sdf/Sensor.hh>
#include <sdf/World.hh>

int main(int, char **arguments) {
  sdf::Root root;
  const sdf::Errors errors = root.Load(arguments[1]);
  for (const auto &error : errors) std::cerr << error.Message() << '\n';
  if (!errors.empty()) return 1;
  const sdf::World *world = root.WorldByIndex(0);
  std::cout.precision(12);
  for (uint64_t index = 0; index < world->ModelCount(); ++index) {
    const sdf::Model *model = world->ModelByIndex(index);
    const sdf::Sensor *sensor = model->LinkByIndex(0)->SensorByName("lidar");
    std::cout << model->Name() << ' ' << model->RawPose().Pos().X() << ' '
              << model->RawPose().Pos().Y() << ' '
              << (sensor ? sensor->LidarSensor()->RangeMax() : 0.0) << '\n';
  }
}
