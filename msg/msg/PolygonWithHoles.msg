# A site as an outline with obstacles, in metres. A ring may run either way, closed or not.

std_msgs/Header header
geometry_msgs/Polygon outline
geometry_msgs/Polygon[] holes
