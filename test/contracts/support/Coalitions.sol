// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Problem, ProblemKind, Ratio} from "../../../contracts/interfaces/ICommitteeVerifier.sol";
import {Holder} from "../../../contracts/libraries/Holder.sol";

/// @notice The promises as they are worded, decided by trying every coalition.
library Coalitions {
    function sum(Holder[] memory holders, uint256 members) internal pure returns (uint256 stake, uint256 shares) {
        for (uint256 i; i < holders.length; ++i) {
            if ((members >> i) & 1 == 0) continue;
            stake += Holder.unwrap(holders[i]) / 2 ** 32;
            shares += Holder.unwrap(holders[i]) % 2 ** 32;
        }
    }

    function mostShares(Holder[] memory holders, uint256 budget) internal pure returns (uint256 most) {
        for (uint256 members; members < 1 << holders.length; ++members) {
            (uint256 stake, uint256 shares) = sum(holders, members);
            if (stake <= budget && shares > most) most = shares;
        }
    }

    /// @param holders Every validator, also those without shares.
    /// @param threshold Read only for separation.
    function keepPromise(Holder[] memory holders, Problem memory problem, uint256 threshold)
        internal
        pure
        returns (bool)
    {
        (uint256 totalStake, uint256 totalShares) = sum(holders, type(uint256).max);
        for (uint256 members; members < 1 << holders.length; ++members) {
            (uint256 stake, uint256 shares) = sum(holders, members);
            bool isSmall = _below(stake, problem.alpha, totalStake, problem.alphaInclusive);
            if (problem.kind == ProblemKind.Restriction) {
                if (isSmall && !_below(shares, problem.beta, totalShares, problem.betaInclusive)) return false;
            } else if (problem.kind == ProblemKind.Qualification) {
                bool qualifies = !_below(stake, problem.alpha, totalStake, !problem.alphaInclusive);
                if (qualifies && _below(shares, problem.beta, totalShares, !problem.betaInclusive)) return false;
            } else {
                bool isLarge = !_below(stake, problem.beta, totalStake, !problem.betaInclusive);
                if (shares >= threshold ? isSmall : isLarge) return false;
            }
        }
        return true;
    }

    function _below(uint256 part, Ratio memory ratio, uint256 total, bool orEqual) private pure returns (bool) {
        return part * ratio.denominator < ratio.numerator * total + (orEqual ? 1 : 0);
    }
}

/// @notice The number from 0 to `count - 1` that a seed gives for a label.
function draw(uint256 seed, uint256 label, uint256 count) pure returns (uint256) {
    return uint256(keccak256(abi.encode(seed, label))) % count;
}

function restriction(uint256 alphaTop, uint256 alphaBottom, uint256 betaTop, uint256 betaBottom)
    pure
    returns (Problem memory)
{
    return Problem(ProblemKind.Restriction, Ratio(alphaTop, alphaBottom), Ratio(betaTop, betaBottom), true, false);
}
