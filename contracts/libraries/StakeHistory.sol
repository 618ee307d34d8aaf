// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Checkpoints} from "@openzeppelin/contracts/utils/structs/Checkpoints.sol";

/// @title A value below 2^208 for every epoch
/// @notice The values on both sides of the last change share one storage slot. Changes are made for
/// the next epoch, so the current epoch costs one read, and nobody can make a committee dearer to
/// submit by topping up its members.
library StakeHistory {
    using Checkpoints for Checkpoints.Trace208;

    struct History {
        uint32 changedAt;
        uint112 valueBefore;
        uint112 valueSince;
        Checkpoints.Trace208 checkpoints;
    }

    /// @dev Stands in the short slot for a value that only the checkpoints can hold.
    uint256 private constant _TOO_LARGE = type(uint112).max;

    /// @notice Sets the value from an epoch on. The epoch is above 0 and not before the last change.
    function set(History storage self, uint48 epoch, uint256 value) internal {
        self.checkpoints.push(epoch, SafeCast.toUint208(value));
        if (epoch != self.changedAt) {
            self.changedAt = SafeCast.toUint32(epoch);
            self.valueBefore = self.valueSince;
        }
        self.valueSince = uint112(Math.min(value, _TOO_LARGE));
    }

    function latest(History storage self) internal view returns (uint256) {
        return self.checkpoints.latest();
    }

    function valueAt(History storage self, uint256 epoch) internal view returns (uint256 value) {
        (uint256 changedAt, uint256 valueBefore, uint256 valueSince) = (
            self.changedAt,
            self.valueBefore,
            self.valueSince
        );
        if (epoch >= changedAt) value = valueSince;
        else value = epoch + 1 == changedAt ? valueBefore : _TOO_LARGE;
        if (value == _TOO_LARGE) value = self.checkpoints.upperLookupRecent(SafeCast.toUint48(epoch));
    }
}
