#pragma once

#include <cbfnet/allocation.hpp>
#include <cbfnet/certificate.hpp>
#include <cbfnet/decision.hpp>
#include <cbfnet/fleet.hpp>
#include <cbfnet/fleet_batch.hpp>
#include <cbfnet/input_set.hpp>
#include <cbfnet/member.hpp>
#include <cbfnet/model.hpp>
#include <cbfnet/node.hpp>
#include <cbfnet/scenario.hpp>
#include <cbfnet/shield_batch.hpp>
#include <cbfnet/simulated_fleet.hpp>
#include <cbfnet/snapshot.hpp>
