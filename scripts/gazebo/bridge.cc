// Runs a world in Gazebo Classic, one period at a time, for the program on its standard streams.
//
//     bridge WORLD PERIOD ROBOT...
//
// Both streams carry native doubles. After each period it writes the time and, for each robot: x, y
// and yaw; the physics steps in which it touched a wall, and another robot; and its lidar's ranges,
// infinite where there is no return or no scan was due. It then waits for each robot's speed and
// rate of turn, so the world never runs ahead of its reader.

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include <gazebo/common/Console.hh>
#include <gazebo/common/Events.hh>
#include <gazebo/gazebo.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorsIface.hh>

namespace {

using namespace gazebo;

// A wheel's motor can push with the robot's weight, so the tyre slips before the motor stalls.
constexpr double kGravity = 9.8;

// A speed that follows its command with limited acceleration.
struct Ramp {
  double acceleration = 0, value = 0, command = 0;

  void Advance(double seconds) {
    value += std::clamp(command - value, -acceleration * seconds, acceleration * seconds);
  }
};

class Robot {
 public:
  // The drive is the one that the model describes for the DiffDrive system of today's Gazebo.
  explicit Robot(physics::ModelPtr robot) : model(robot) {
    const auto drive = model->GetSDF()->GetElement("watchman:drive");
    const auto text = [&](const char *name) { return drive->Get<std::string>(name); };
    left = model->GetJoint(text("left_joint"));
    right = model->GetJoint(text("right_joint"));
    track = std::stod(text("wheel_separation"));
    wheel_radius = std::stod(text("wheel_radius"));
    linear.acceleration = std::stod(text("max_linear_acceleration"));
    angular.acceleration = std::stod(text("max_angular_acceleration"));
    const auto base = model->GetLink("base_link");
    for (const auto &axle : {left, right}) {
      axle->SetParam("fmax", 0, base->GetInertial()->Mass() * kGravity * wheel_radius);
    }
    lidar = std::dynamic_pointer_cast<sensors::RaySensor>(
        sensors::get_sensor(base->GetSensorName(0)));
  }

  void Drive(double seconds) {
    linear.Advance(seconds);
    angular.Advance(seconds);
    left->SetParam("vel", 0, (linear.value - angular.value * track / 2) / wheel_radius);
    right->SetParam("vel", 0, (linear.value + angular.value * track / 2) / wheel_radius);
  }

  // Takes the contacts from the physics engine itself: a contact sensor's messages can be dropped.
  void Feel(const physics::ContactManager &contacts) {
    bool wall = false, robot = false;
    for (unsigned index = 0; index < contacts.GetContactCount(); ++index) {
      const auto *contact = contacts.GetContact(index);
      const auto first = contact->collision1->GetModel(), second = contact->collision2->GetModel();
      if (first != model && second != model) continue;
      const auto other = first == model ? second : first;
      wall |= other->IsStatic() && other->GetName() != "floor";
      robot |= !other->IsStatic();
    }
    wall_steps += wall;
    robot_steps += robot;
  }

  void Report(double now, double step, std::vector<double> &record) {
    const auto pose = model->WorldPose();
    record.insert(record.end(),
                  {pose.Pos().X(), pose.Pos().Y(), pose.Rot().Yaw(), wall_steps, robot_steps});
    std::vector<double> ranges(lidar->RangeCount(), INFINITY);
    if (now + step / 2 >= next_scan) {
      next_scan = now + 1 / lidar->UpdateRate();
      lidar->Update(true);
      lidar->Ranges(ranges);
    }
    record.insert(record.end(), ranges.begin(), ranges.end());
  }

  bool ReadCommand() {
    return std::fread(&linear.command, sizeof(double), 1, stdin) == 1 &&
           std::fread(&angular.command, sizeof(double), 1, stdin) == 1;
  }

 private:
  physics::ModelPtr model;
  physics::JointPtr left, right;
  sensors::RaySensorPtr lidar;
  Ramp linear, angular;
  double track, wheel_radius;
  double next_scan = 0, wall_steps = 0, robot_steps = 0;
};

}  // namespace

int main(int count, char **arguments) {
  // Gazebo prints to standard output.
  std::FILE *out = fdopen(dup(STDOUT_FILENO), "w");
  dup2(STDERR_FILENO, STDOUT_FILENO);
  common::Console::SetQuiet(false);
  if (count < 4 || !setupServer()) return 2;
  const physics::WorldPtr world = loadWorld(arguments[1]);
  if (!world) return 2;
  // This sets the sensors up. Their threads stay off, since they would lag behind the physics.
  sensors::run_once(true);

  const auto physics = world->Physics();
  physics->SetRealTimeUpdateRate(0);
  physics->GetContactManager()->SetNeverDropContacts(true);
  const double step = physics->GetMaxStepSize();
  const long period = std::lround(std::stod(arguments[2]) / step);
  std::vector<Robot> robots;
  for (int index = 3; index < count; ++index) {
    robots.emplace_back(world->ModelByName(arguments[index]));
  }

  long steps = 0;
  std::vector<double> record;
  const auto before = event::Events::ConnectWorldUpdateBegin([&](const common::UpdateInfo &) {
    // The contacts are those of the step before.
    for (auto &robot : robots) robot.Feel(*physics->GetContactManager());
    if (++steps % period == 0) {
      record.assign(1, world->SimTime().Double());
      for (auto &robot : robots) robot.Report(record[0], step, record);
      std::fwrite(record.data(), sizeof(double), record.size(), out);
      std::fflush(out);
      // Once the reader has gone there is nothing to save, and Gazebo's own shutdown can hang.
      for (auto &robot : robots) {
        if (!robot.ReadCommand()) _exit(0);
      }
    }
    for (auto &robot : robots) robot.Drive(step);
  });
  runWorld(world, 0);
  return 1;
}
